// prior = clamp(offset + E, low, high).
module proof (input clk, output covered);
  `include "common.vh"

  wire signed [BITS-1:0] offset = $anyconst, low = $anyconst, high = $anyconst;
  wire signed [BITS:0] shift = offset - low;
  wire [BITS-1:0] span = high - low;
  wire [POSTERIOR_BITS-1:0] extrinsic_in = $anyseq;
  wire rst = $anyseq;
  wire signed [BITS-1:0] prior;
  device device (.clk, .rst, .extrinsic(extrinsic_in), .shift, .span, .base(low), .prior);

  wire signed [POSTERIOR_BITS-1:0] extrinsic;
  delay #(POSTERIOR_BITS, LATENCY) inputs (clk, extrinsic_in, extrinsic);

  always @* if (now == LATENCY) begin
    assume (low <= high);
    assert (prior == max(low, min(offset + extrinsic, high)));
  end
  assign covered = now == LATENCY && low < prior && prior < high && extrinsic < 0;
endmodule
