// The beats are the kept bytes of the transfers, in order, with none lost or added, and a stalled beat holds
// still. Nothing is assumed.
module proof (input clk, output covered);
  `include "common.vh"
  localparam ROOM = BEAT_BYTES + TRANSFER_BYTES - 1;

  wire rst = $anyseq, transfers__valid = $anyseq, transfers__last = $anyseq, beats__ready = $anyseq;
  wire [8*TRANSFER_BYTES-1:0] transfers__data = $anyseq;
  wire [TRANSFER_BYTES-1:0] transfers__keep = $anyseq;
  wire transfers__ready, beats__valid, beats__last, incomplete;
  wire [8*BEAT_BYTES-1:0] beats__data;
  device device (.*);

  // The observer queues the bytes one at a time. It has room for more than the device may take.
  reg [8*(ROOM+TRANSFER_BYTES)-1:0] queue = 0, next_queue;
  reg [4:0] count = 0, next_count;
  reg ended = 0, damaged = 0, stalled = 0, has_stopped, strays;
  reg [8*BEAT_BYTES+1:0] offered;
  wire takes = transfers__valid && transfers__ready, gives = beats__valid && beats__ready;

  always @* begin
    next_queue = gives ? queue >> 8 * BEAT_BYTES : queue;
    next_count = gives ? (count < BEAT_BYTES ? 0 : count - BEAT_BYTES) : count;
    {has_stopped, strays} = 0;
    for (integer lane = 0; lane < TRANSFER_BYTES; lane = lane + 1)
      if (!takes || !transfers__keep[lane]) has_stopped = 1;
      else if (has_stopped) strays = 1;
      else begin
        next_queue = next_queue | transfers__data[8*lane +: 8] << 8 * next_count;
        next_count = next_count + 1;
      end
  end

  always @(posedge clk) begin
    {queue, count, damaged} <= {next_queue, next_count, damaged || strays};
    if (takes) ended <= transfers__last;
    if (gives && beats__last) {ended, damaged} <= 0;
    {stalled, offered} <= {beats__valid && !beats__ready, incomplete, beats__last, beats__data};
    if (rst) {queue, count, ended, damaged, stalled} <= 0;
  end

  always @* begin
    assert (beats__valid == (count >= BEAT_BYTES || ended));
    assert (beats__data == queue[8*BEAT_BYTES-1:0] && beats__last == (ended && count <= BEAT_BYTES));
    assert (incomplete == (beats__last && (damaged || count < BEAT_BYTES)));
    if (stalled) assert (beats__valid && {incomplete, beats__last, beats__data} == offered);
    if (ended) assert (!transfers__ready);  // two packets never share a beat
    if (!beats__valid) assert (transfers__ready);
  end
  assign covered = stalled && incomplete && !damaged && count != 0 && beats__data[7:0] == 8'h5a;

  // Lemmas, so that induction closes. The test connects the probes.
  (* keep *) wire [8*ROOM-1:0] probe_buffer;
  (* keep *) wire [$clog2(ROOM+1)-1:0] probe_held;
  (* keep *) wire probe_ended, probe_had_gap;
  always @* begin
    assert (count <= ROOM && queue >> 8 * count == 0);
    assert (probe_buffer == queue && probe_held == count && probe_ended == ended && probe_had_gap == damaged);
  end
endmodule
