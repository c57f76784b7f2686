  localparam BYTES = §transfer_bytes, BEAT_BYTES = §beat_bytes, RESULT_BYTES = §result_bytes;
  localparam PIECES = (RESULT_BYTES + BYTES - 1) / BYTES;

  // Beats are packed into full transfers, as a DMA engine sends them. Bytes that are not kept are ones.
  reg [8*(BEAT_BYTES+BYTES)-1:0] unsent = 0;
  integer unsent_bytes = 0;
  reg closing = 0;
  wire [8*BYTES-1:0] in_tdata = unsent | {8*BYTES{1'b1}} << 8 * unsent_bytes;
  wire [BYTES-1:0] in_tkeep = ~({BYTES{1'b1}} << unsent_bytes);
  wire in_tvalid = closing || unsent_bytes >= BYTES, in_tlast = closing && unsent_bytes <= BYTES;
  wire in_tready;
  assign in_ready = !in_tvalid;

  always @(posedge clk)
    if (in_valid && in_ready) begin
      unsent <= unsent | in_llr << 8 * unsent_bytes;
      unsent_bytes <= unsent_bytes + BEAT_BYTES;
      closing <= in_last;
    end else if (in_tvalid && in_tready) begin
      unsent <= unsent >> 8 * BYTES;
      unsent_bytes <= in_tlast ? 0 : unsent_bytes - BYTES;
      closing <= closing && !in_tlast;
    end

  // A result is gathered from its transfers.
  reg [8*BYTES*PIECES-1:0] gathered = 0;
  integer pieces = 0;
  reg closed = 0;
  wire [8*BYTES-1:0] out_tdata;
  wire out_tlast, out_tuser, out_tvalid;
  wire [BYTES-1:0] out_tkeep;
  wire [BYTES-1:0] due_tkeep = {BYTES{1'b1}} >> (out_tlast ? BYTES * PIECES - RESULT_BYTES : 0);
  wire out_tready = !out_valid;
  assign out_valid = pieces == PIECES;
  assign result = gathered;

  always @(posedge clk)
    if (out_tvalid && out_tready) begin
      if (closed || out_tkeep !== due_tkeep || out_tuser !== 0) $fatal(1, "FAIL: wrong tlast, tkeep or tuser");
      gathered[8*BYTES*pieces +: 8*BYTES] <= out_tdata;
      pieces <= pieces + 1;
      closed <= out_tlast;
    end else if (out_valid && out_ready) begin
      if (closed !== §last) $fatal(1, "FAIL: wrong tlast");
      pieces <= 0;
      closed <= 0;
    end
