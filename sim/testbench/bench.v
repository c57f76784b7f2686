// Runs §name on the model's test vectors, and checks every bit of every result.
// Even frames also check the latency; odd ones stall both streams.
// It prints PASS, or ends in $fatal. +vectors=FILE reads the vectors from another place.
/* verilator lint_save */
/* verilator lint_off WIDTH */
module §{name}_tb;
  localparam FRAMES = §frames, PARAMETERS = §parameters, BEATS = §beats;
  localparam BEAT_BITS = §beat_bits, RESULT_BITS = §result_bits;
  localparam ITERATION_CYCLES = §iteration_cycles, FIXED_CYCLES = §fixed_cycles;

  localparam HEADER_WORDS = 2, FRAME_WORDS = PARAMETERS + BEATS + 1;
  localparam WORD_BITS = 32 + (BEAT_BITS > RESULT_BITS ? BEAT_BITS : RESULT_BITS);
  localparam PATIENCE = 8 * (PARAMETERS + BEATS) + 32 + §transfer_cycles;
  localparam TIMED = §timed;  // 0 with AXI streams of a chosen width, whose transfers add to the latency

  reg clk = 0, rst = 1;
  reg in_valid = 0, in_last = 0, out_ready = 0;
  reg [BEAT_BITS-1:0] in_llr = 0;
  wire in_ready, out_valid;
  wire [RESULT_BITS-1:0] result;

  // Inputs change and outputs are read on falling edges, half a cycle from anything that the core does.
  always #5 clk = ~clk;

§device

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
    else $readmemh("§vectors_file", vectors);
    if (vectors[0] !== §version || vectors[1] !== 32'h§fingerprint)
      $fatal(1, "FAIL: the vectors are missing, or are those of another core");
    repeat (2) @(negedge clk);
    rst = 0;
    @(negedge clk);

    for (frame = 0; frame < FRAMES; frame = frame + 1) begin
      word = HEADER_WORDS + frame * FRAME_WORDS;
      expected = vectors[word+PARAMETERS+BEATS];
      latency = ITERATION_CYCLES * expected[§iterations_offset +: §iterations_bits] + FIXED_CYCLES;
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
      if (TIMED && frame % 2 == 0 && cycle - started != latency)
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
