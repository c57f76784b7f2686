// Runs folded on the model's test vectors, and checks every bit of every result.
// Even frames also check the latency; odd ones stall both streams.
// It prints PASS, or ends in $fatal. +vectors=FILE reads the vectors from another place.
/* verilator lint_save */
/* verilator lint_off WIDTH */
module folded_tb;
  localparam FRAMES = 80, PARAMETERS = 2, BEATS = 2;
  localparam BEAT_BITS = 18, RESULT_BITS = 26;
  localparam ITERATION_CYCLES = 21, FIXED_CYCLES = 20;

  localparam HEADER_WORDS = 2, FRAME_WORDS = PARAMETERS + BEATS + 1;
  localparam WORD_BITS = 32 + (BEAT_BITS > RESULT_BITS ? BEAT_BITS : RESULT_BITS);
  localparam PATIENCE = 8 * (PARAMETERS + BEATS) + 32;

  reg clk = 0, rst = 1;
  reg in_valid = 0, in_last = 0, out_ready = 0;
  reg [BEAT_BITS-1:0] in_llr = 0;
  wire in_ready, out_valid;
  wire [RESULT_BITS-1:0] result;

  // Inputs change and outputs are read on falling edges, half a cycle from anything that the core does.
  always #5 clk = ~clk;

  reg [31:0] values[0:PARAMETERS-1];

  folded core (
    .clk(clk), .rst(rst),
    .max_iter(values[0][9:0]),
    .cutoff(values[1][4:0]),
    .in_llr(in_llr), .in_valid(in_valid), .in_ready(in_ready),
    .out_error(result[0 +: 10]),
    .out_syndrome(result[10 +: 5]),
    .out_iterations(result[15 +: 10]),
    .out_converged(result[25 +: 1]),
    .ram_address(4'd0),
    .ram_data(5'd0),
    .ram_write(1'd0),
    .out_valid(out_valid), .out_ready(out_ready)
  );

  task set_parameter(input integer which, input [31:0] value);
    values[which] = value;
  endtask

  reg [WORD_BITS-1:0] vectors[0:HEADER_WORDS+FRAMES*FRAME_WORDS-1];
  reg [8*256-1:0] path;
  reg [RESULT_BITS-1:0] expected;
  integer frame, word, index, started, latency;
  integer cycle = 0, deadline = PATIENCE;

  always @(posedge clk) begin
    cycle <= cycle + 1;
    if (cycle > deadline) $fatal(1, "FAIL: frame %0d got no answer", frame);
  end

  initial begin
    if ($value$plusargs("vectors=%s", path)) $readmemh(path, vectors);
    else $readmemh("folded_tb.hex", vectors);
    if (vectors[0] !== 1 || vectors[1] !== 32'h75132b0b)
      $fatal(1, "FAIL: the vectors are missing, or are those of another core");
    repeat (2) @(negedge clk);
    rst = 0;
    @(negedge clk);

    for (frame = 0; frame < FRAMES; frame = frame + 1) begin
      word = HEADER_WORDS + frame * FRAME_WORDS;
      expected = vectors[word+PARAMETERS+BEATS];
      latency = ITERATION_CYCLES * expected[15 +: 10] + FIXED_CYCLES;
      deadline = cycle + latency + PATIENCE;
      for (index = 0; index < PARAMETERS; index = index + 1) set_parameter(index, vectors[word+index]);

      for (index = 0; index < BEATS; index = index + 1) begin
        if (frame % 2 == 1) repeat ((frame / 2 + index) % 3) @(negedge clk);
        in_llr = vectors[word+PARAMETERS+index];
        in_last = index == BEATS - 1;
        in_valid = 1;
        while (in_ready !== 1) @(negedge clk);
        if (index == 0) started = cycle;
        @(negedge clk) in_valid = 0;
      end

      while (out_valid !== 1) @(negedge clk);
      if (frame % 2 == 0 && cycle - started != latency)
        $fatal(1, "FAIL: frame %0d took %0d cycles, not %0d", frame, cycle - started, latency);
      if (frame % 2 == 1) repeat (frame % 7) @(negedge clk);
      if (out_valid !== 1 || result !== expected) begin
        index = 0;
        while (index < RESULT_BITS && result[index] === expected[index]) index = index + 1;
        $fatal(1, "FAIL: frame %0d differs from the model, from bit %0d of the result", frame, index);
      end
      out_ready = 1;
      @(negedge clk) out_ready = 0;
    end
    $display("PASS: %0d frames", FRAMES);
    $finish;
  end
endmodule
/* verilator lint_restore */
