// The folded core's sequencer keeps the rules of both streams, steps through its microcode, and halts exactly
// when it should. Nothing is assumed: stalls, resets, parameters and the checks' verdicts are free in every cycle.
module proof (input clk, output covered);
  `include "common.vh"

  wire rst = $anyseq, llr_valid = $anyseq, result_ready = $anyseq, unsatisfied = $anyseq;
  wire [PARAMETER_BITS-1:0] parameters = $anyseq;
  wire llr_ready, result_valid, converged, first_iteration;
  wire [PARAMETER_BITS-1:0] sampled;
  wire [BEAT_BITS-1:0] beat;
  wire [CYCLE_BITS-1:0] cycle;
  wire [ITERATION_BITS-1:0] iterations;
  device device (.*);

  // What an observer of the ports knows. Time counts from the last beat, and stops at the result.
  reg [7:0] beats = 0, phase = 0;
  reg [ITERATION_BITS:0] passes = 0;
  reg [PARAMETER_BITS-1:0] given = 0;
  reg stalled = 0, clean = 0;
  wire running = beats == BEATS;
  wire [ITERATION_BITS-1:0] most = max(given[ITERATION_BITS-1:0], 1);
  localparam ANSWER = FIXED_CYCLES - BEATS;  // the phase at which the manifest's latency ends

  always @(posedge clk) begin
    if (llr_valid && llr_ready) beats <= beats + 1;
    if (beats == 0) given <= parameters;
    if (running && !result_valid) begin
      phase <= phase == ITERATION_CYCLES - 1 ? 0 : phase + 1;
      passes <= passes + (phase == ITERATION_CYCLES - 1);
      // A check's verdict counts from when the microcode of this pass arrives until its last check is judged.
      if (phase < MICROCODE_CYCLES) clean <= 1;
      else if (phase < JUDGED + MICROCODE_CYCLES && unsatisfied) clean <= 0;
    end
    if (rst || result_valid && result_ready) {beats, phase, passes} <= 0;
    stalled <= result_valid && !result_ready && !rst;
  end

  always @* begin
    assert (llr_ready == !running && beat == beats % BEATS);
    if (beats != 0) assert (sampled == given);
    assert (result_valid == (passes != 0 && phase == ANSWER && (clean || passes == most)));
    if (stalled) assert (result_valid);
    if (result_valid) assert (converged == clean && iterations == passes);
    // The microcode runs once a pass, and never while a result waits or a frame arrives.
    assert (cycle == (stalled ? 0 : phase));
    assert (iterations == passes - (passes != 0 && phase < MICROCODE_CYCLES));
    assert (first_iteration == (iterations == 0));

    // Lemmas, so that induction closes.
    assert (beats <= BEATS && phase < ITERATION_CYCLES && (running || phase == 0 && passes == 0));
    assert (passes < most || passes == most && phase <= ANSWER);
  end
  assign covered = stalled && result_ready && iterations == 2 && converged;
endmodule
