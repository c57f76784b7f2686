// A result leaves as its bytes in order, and a stalled transfer holds still, for any core that holds its result.
module proof (input clk, output covered);
  `include "common.vh"

  wire rst = $anyseq, results__valid = $anyseq, results__last = $anyseq, transfers__ready = $anyseq;
  wire [8*RESULT_BYTES-1:0] results__data = $anyseq;
  wire results__ready, transfers__valid, transfers__last;
  wire [8*TRANSFER_BYTES-1:0] transfers__data;
  wire [TRANSFER_BYTES-1:0] transfers__keep;
  device device (.*);

  reg [7:0] sent = 0;  // the bytes of this result that have left
  reg result_waits = 0, stalled = 0;
  reg [8*RESULT_BYTES:0] result_offer;
  reg [9*TRANSFER_BYTES:0] offered;
  wire [9*TRANSFER_BYTES:0] transfer = {transfers__last, transfers__keep, transfers__data};
  wire gives = transfers__valid && transfers__ready, finishes = sent + TRANSFER_BYTES >= RESULT_BYTES;
  wire [8*TRANSFER_BYTES-1:0] due = results__data >> 8 * sent;

  always @(posedge clk) begin
    if (gives) sent <= finishes ? 0 : sent + TRANSFER_BYTES;
    {result_waits, result_offer} <= {results__valid && !results__ready, results__last, results__data};
    {stalled, offered} <= {transfers__valid && !transfers__ready, transfer};
    if (rst) {sent, result_waits, stalled} <= 0;
  end

  always @* begin
    if (result_waits) assume (results__valid && {results__last, results__data} == result_offer);

    assert (transfers__valid == results__valid && (results__valid && results__ready) == (gives && finishes));
    assert (transfers__data == due && transfers__last == (results__last && finishes));
    for (integer lane = 0; lane < TRANSFER_BYTES; lane = lane + 1)
      assert (transfers__keep[lane] == (!transfers__last || sent + lane < RESULT_BYTES));
    if (stalled) assert (transfers__valid && transfer == offered);
  end
  assign covered = stalled && gives && transfers__last && !(&transfers__keep);

  // A lemma, so that induction closes. The test connects the probe.
  (* keep *) wire [1:0] probe_piece;
  always @* assert (sent == probe_piece * TRANSFER_BYTES && sent < RESULT_BYTES);
endmodule
