// Runs stream_axis on the model's test vectors, and checks every bit of every result.
// Odd frames stall both streams. It prints PASS, or ends in $fatal. +vectors=FILE reads them from another place.
/* verilator lint_save */
/* verilator lint_off WIDTH */
module stream_axis_tb;
  localparam FRAMES = 46, WORDS = 600, PARAMETERS = 4;
  localparam BEAT_BITS = 15, RESULT_BITS = 37, PATIENCE = 7466;
  localparam WORD_BITS = 32 + (BEAT_BITS > RESULT_BITS ? BEAT_BITS : RESULT_BITS);

  reg clk = 0, rst = 1;
  reg in_valid = 0, in_last = 0, out_ready = 0;
  reg [BEAT_BITS-1:0] in_llr = 0;
  wire in_ready, out_valid;
  wire [RESULT_BITS-1:0] result;

  // Inputs change and outputs are read on falling edges, half a cycle from anything that the core does.
  always #5 clk = ~clk;

  reg [7:0] address = 0;
  reg [31:0] data = 0;
  reg awvalid = 0, wvalid = 0;
  wire awready, wready, bvalid;
  wire [1:0] bresp;
  wire [16-1:0] in_tdata = in_llr;
  wire [40-1:0] out_tdata;
  wire out_tlast, out_tuser;
  assign result = out_tdata;

  stream_axis core (
    .aclk(clk), .aresetn(!rst),
    .s_axis_tdata(in_tdata), .s_axis_tlast(in_last), .s_axis_tvalid(in_valid), .s_axis_tready(in_ready),
    .m_axis_tdata(out_tdata), .m_axis_tlast(out_tlast), .m_axis_tuser(out_tuser),
    .m_axis_tvalid(out_valid), .m_axis_tready(out_ready),
    .s_axil_awaddr(address), .s_axil_awprot(3'b0), .s_axil_awvalid(awvalid), .s_axil_awready(awready),
    .s_axil_wdata(data), .s_axil_wstrb(4'hf), .s_axil_wvalid(wvalid), .s_axil_wready(wready),
    .s_axil_bresp(bresp), .s_axil_bvalid(bvalid), .s_axil_bready(1'b1),
    .s_axil_araddr(8'b0), .s_axil_arprot(3'b0), .s_axil_arvalid(1'b0), .s_axil_arready(),
    .s_axil_rdata(), .s_axil_rresp(), .s_axil_rvalid(), .s_axil_rready(1'b1)
  );

  always @(negedge clk)
    if (out_valid && (out_tlast !== result[RESULT_BITS-1] || out_tuser !== 0)) $fatal(1, "FAIL: wrong tlast or tuser");

  task set_parameter(input integer which, input [31:0] value);
    begin
      case (which)
        0: address = 8'h40;  // max_iter
        1: address = 8'h4c;  // cannot_wait
        2: address = 8'h80;  // prior_0
        3: address = 8'h84;  // prior_1
      endcase
      data = value;
      {awvalid, wvalid} = 2'b11;
      while ({awready, wready} !== 2'b11) @(negedge clk);
      @(negedge clk) {awvalid, wvalid} = 2'b00;
      while (bvalid !== 1) @(negedge clk);
      if (bresp !== 0) $fatal(1, "FAIL: register 0x%h refused %0d", address, value);
    end
  endtask

  reg [WORD_BITS-1:0] vectors[0:WORDS-1];
  reg [8*256-1:0] path;
  integer frame = 0, index, beat = 2, expected = 0, cycle = 0, deadline = PATIENCE;
  reg answered = 1;

  always @(posedge clk) begin
    cycle <= cycle + 1;
    if (cycle > deadline) $fatal(1, "FAIL: frame %0d got no answer", frame);
  end

  initial forever begin
    @(negedge clk) out_ready = frame % 2 == 0 || cycle % 3 == 0;
    if (out_valid === 1 && out_ready) begin
      if (answered || result !== vectors[expected][RESULT_BITS-1:0])
        $fatal(1, "FAIL: frame %0d differs from the model, in word %0d of the vectors", frame, expected);
      answered = result[RESULT_BITS-1];
      expected = expected + 1;
      deadline = cycle + PATIENCE;
    end
  end

  initial begin
    if ($value$plusargs("vectors=%s", path)) $readmemh(path, vectors);
    else $readmemh("stream_axis_tb.hex", vectors);
    if (vectors[0] !== 1 || vectors[1] !== 32'ha7ec0a37)
      $fatal(1, "FAIL: the vectors are missing, or are those of another core");
    repeat (2) @(negedge clk);
    rst = 0;
    @(negedge clk);

    for (frame = 0; frame < FRAMES; frame = frame + 1) begin
      for (index = 0; index < PARAMETERS; index = index + 1) set_parameter(index, vectors[beat+index]);
      beat = beat + PARAMETERS;
      // The results follow the beat that has `last`, above its LLRs.
      expected = beat + 1;
      while (expected < WORDS && vectors[expected-1][BEAT_BITS] !== 1) expected = expected + 1;
      {answered, in_last} = 0;

      while (!in_last) begin
        if (frame % 2 == 1) repeat (beat % 13) @(negedge clk);
        {in_last, in_llr} = vectors[beat];
        in_valid = 1;
        while (in_ready !== 1) @(negedge clk);
        @(negedge clk) in_valid = 0;
        beat = beat + 1;
      end
      while (!answered) @(negedge clk);
      beat = expected;
    end
    $display("PASS: %0d frames", FRAMES);
    $finish;
  end
endmodule
/* verilator lint_restore */
