// ν = posterior − μ, in sign and saturated magnitude.
module proof (input clk, output covered);
  `include "common.vh"

  wire [POSTERIOR_BITS-1:0] posterior_in = $anyseq;
  wire [MESSAGE_BITS-1:0] message_in = $anyseq;
  wire absent_in = $anyseq, rst = $anyseq;
  wire negative;
  wire [BITS-2:0] magnitude;
  device device (
    .clk, .rst, .posterior(posterior_in), .message(message_in), .absent(absent_in), .nu({negative, magnitude})
  );

  wire signed [POSTERIOR_BITS-1:0] posterior;
  wire signed [MESSAGE_BITS-1:0] message;
  wire absent;
  delay #(POSTERIOR_BITS + MESSAGE_BITS + 1, LATENCY) inputs (
    clk, {posterior_in, message_in, absent_in}, {posterior, message, absent}
  );

  wire signed [31:0] mu = message < 0 ? message + 1 : message;  // from ones' complement
  wire signed [31:0] nu = posterior - mu;
  wire signed [31:0] size = nu < 0 ? -nu - 1 : nu;  // k stands for k + ½

  always @* if (now == LATENCY) begin
    // ν is the posterior with one of its terms left out, so it fits wherever the posterior does.
    assume (size < 1 << POSTERIOR_BITS - 1);
    assert (negative == (!absent && nu < 0));
    assert (magnitude == (absent ? LIMIT : min(size, LIMIT)));
  end
  assign covered = now == LATENCY && !absent && nu < 0 && size > LIMIT && mu > 0;
endmodule
