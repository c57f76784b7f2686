  wire [§in_bits-1:0] in_tdata = in_llr;
  wire [§out_bits-1:0] out_tdata;
  wire in_tlast = in_last, in_tvalid = in_valid, out_tready = out_ready;
  wire in_tready, out_tlast, out_tuser, out_tvalid;
  assign {in_ready, out_valid} = {in_tready, out_tvalid};
  assign result = out_tdata;

  always @(negedge clk)
    if (out_valid && (out_tlast !== §last || out_tuser !== 0)) $fatal(1, "FAIL: wrong tlast or tuser");
