// Runs stream on the model's test vectors, and checks every bit of every result.
// Odd frames stall both streams. It prints PASS, or ends in $fatal. +vectors=FILE reads them from another place.
/* verilator lint_save */
/* verilator lint_off WIDTH */
module stream_tb;
  localparam FRAMES = 46, WORDS = 600, PARAMETERS = 4;
  localparam BEAT_BITS = 15, RESULT_BITS = 37, PATIENCE = 8318;
  localparam WORD_BITS = 32 + (BEAT_BITS > RESULT_BITS ? BEAT_BITS : RESULT_BITS);

  reg clk = 0, rst = 1;
  reg in_valid = 0, in_last = 0, out_ready = 0;
  reg [BEAT_BITS-1:0] in_llr = 0;
  wire in_ready, out_valid;
  wire [RESULT_BITS-1:0] result;

  // Inputs change and outputs are read on falling edges, half a cycle from anything that the core does.
  always #5 clk = ~clk;

  reg [31:0] values[0:PARAMETERS-1];

  stream core (
    .clk(clk), .rst(rst),
    .max_iter(values[0][15:0]),
    .cannot_wait(values[1][0:0]),
    .prior_0(values[2][3:0]),
    .prior_1(values[3][3:0]),
    .in_llr(in_llr), .in_valid(in_valid), .in_ready(in_ready),
    .out_observables(result[0 +: 1]),
    .out_iterations(result[1 +: 32]),
    .out_converged(result[33 +: 1]),
    .out_too_short(result[34 +: 1]),
    .out_overflow(result[35 +: 1]),
    .out_last(result[36 +: 1]),
    .in_last(in_last),
    .overflow(),
    .queued(),
    .out_valid(out_valid), .out_ready(out_ready)
  );

  task set_parameter(input integer which, input [31:0] value);
    values[which] = value;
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
    else $readmemh("stream_tb.hex", vectors);
    if (vectors[0] !== 1 || vectors[1] !== 32'h7bed557a)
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
