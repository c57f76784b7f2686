// A whole core keeps the rules of its streams, and answers when its manifest says. Nothing is assumed:
// data, stalls, resets and parameters are free in every cycle.
module proof (input clk, output covered);
  `include "common.vh"

  wire rst = $anyseq, in_valid = $anyseq, out_ready = $anyseq;
  wire [BEAT_BITS-1:0] in_llr = $anyseq;
  wire [ITERATION_BITS-1:0] max_iter = $anyseq;
  wire [31:0] other_parameters = $anyseq;
  wire in_ready, out_valid, out_converged;
  wire [VARIABLES-1:0] out_error;
  wire [CHECKS-1:0] out_syndrome;
  wire [ITERATION_BITS-1:0] out_iterations;
  device device (.*, .prior(other_parameters[0 +: PRIOR_BITS]), .cutoff(other_parameters[16 +: BITS-1]));
  wire [VARIABLES+CHECKS+ITERATION_BITS:0] result = {out_converged, out_iterations, out_syndrome, out_error};

  // What an observer of the ports knows. Time counts from the first beat, or from the last after a pause.
  reg [7:0] beats = 0, phase = 0, layer = 0;
  reg [ITERATION_BITS-1:0] limit = 0;
  reg [ITERATION_BITS:0] rounds = 0;
  reg paused = 0, stalled = 0;
  reg [VARIABLES+CHECKS+ITERATION_BITS:0] offered;
  wire running = beats != 0 && !(paused && beats < BEATS);
  wire [31:0] elapsed = 1 + PASS_PERIOD * (LAYERS * rounds + layer) + phase;

  always @(posedge clk) begin
    if (in_valid && in_ready) beats <= beats + 1;
    if (beats == 0) limit <= max_iter;
    if (beats != 0 && in_ready && !in_valid) paused <= 1;
    if (!running) {phase, layer, rounds} <= 0;
    else if (!out_valid) begin
      phase <= phase == PASS_PERIOD - 1 ? 0 : phase + 1;
      if (phase == PASS_PERIOD - 1) layer <= layer == LAYERS - 1 ? 0 : layer + 1;
      if (phase == PASS_PERIOD - 1 && layer == LAYERS - 1) rounds <= rounds + 1;
    end
    if (rst || out_valid && out_ready) {beats, paused} <= 0;
    stalled <= out_valid && !out_ready && !rst;
    offered <= result;
  end

  wire [ITERATION_BITS-1:0] most = max(limit, 1);
  always @* begin
    assert (in_ready == beats < BEATS);
    if (stalled) assert (out_valid && result == offered);
    if (running) assert (elapsed <= ITERATION_CYCLES * most + FIXED_CYCLES);
    if (out_valid) begin
      assert (beats == BEATS);
      assert (elapsed == ITERATION_CYCLES * out_iterations + FIXED_CYCLES);
      assert (out_iterations >= 1 && out_iterations <= most);
      assert (out_converged || out_iterations == most);
    end
  end
  assign covered = stalled && out_ready && paused && out_iterations == 2 && out_converged;

  // Lemmas, which tie the sequencer to the observer so that induction closes. The test connects the probes.
  (* keep *) wire [CYCLE_BITS-1:0] probe_cycle;
  (* keep *) wire [LAYERS-1:0] probe_layer;
  (* keep *) wire [$clog2(BEATS)-1:0] probe_beat;
  (* keep *) wire [ITERATION_BITS-1:0] probe_max_iter;
  (* keep *) wire probe_idle, probe_paused, probe_first_pass;
  wire turning = running && !out_valid && phase == PASS_PERIOD - 1;
  wire [7:0] next_layer = running ? (layer + turning) % LAYERS : 0;
  wire [31:0] finished = OVERLAP ? rounds - (rounds != 0 && phase + 1 < OVERLAP) : rounds + (turning && next_layer == 0);
  wire [CYCLE_BITS-1:0] passes;
  for (genvar age = 0; age < CYCLE_BITS; age = age + 1)
    assign passes[age] = running && !stalled && phase == age % PASS_PERIOD && rounds >= age / PASS_PERIOD;

  always @* begin
    assert (beats <= BEATS && phase < PASS_PERIOD && layer < LAYERS);
    assert (probe_idle == (beats == 0) && probe_beat == beats % BEATS);
    assert (probe_paused == (paused && beats < BEATS) && !(paused && beats == 0));
    assert (probe_cycle == passes);
    assert (probe_layer == 1 << next_layer);
    assert (out_iterations == (running ? finished : 0));
    if (!out_valid) assert (probe_first_pass == (!running || elapsed < OPENING));
    if (beats != 0) assert (probe_max_iter == limit);
    if (running && beats < BEATS) assert (elapsed == beats);
  end
endmodule
