// The streaming core keeps the rules of its streams, never loses a round, and flags one that it refuses.
// Nothing is assumed: data, stalls, resets and parameters are free in every cycle.
module proof (input clk, output covered);
  `include "common.vh"

  wire rst = $anyseq, in_valid = $anyseq, in_last = $anyseq, out_ready = $anyseq, cannot_wait = $anyseq;
  wire [BEAT_BITS-1:0] in_llr = $anyseq;
  wire [15:0] max_iter = $anyseq;
  wire [255:0] priors = $anyseq;
  wire in_ready, out_valid, out_converged, out_too_short, out_overflow, out_last, overflow;
  wire [OBSERVABLES-1:0] out_observables;
  wire [31:0] out_iterations;
  wire [$clog2(DEPTH):0] queued;
  device device (.*, `PORTS);
  wire [OBSERVABLES+35:0] result = {out_last, out_overflow, out_too_short, out_converged, out_iterations, out_observables};

  (* keep *) wire probe_waiting, probe_forming, probe_moving, probe_cannot_wait, probe_is_last;
  (* keep *) wire [TAIL-1:0] probe_filled, probe_final;
  (* keep *) wire [1:0] probe_entry_1, probe_entry_2, probe_entry_3;
  (* keep *) wire [$clog2(DEPTH):0] probe_stored;
  (* keep *) wire [$clog2(DEPTH)-1:0] probe_oldest, probe_newest;
  (* keep *) wire [$clog2(WINDOW+1)-1:0] probe_release, probe_admitted;
  (* keep *) wire [WINDOW-1:0] probe_place;
  (* keep *) wire [2:0] probe_state, probe_peeking;

  // What an observer of the ports knows.
  reg stalled = 0, flagged = 0, refused = 0, lost = 0, taken = 0;
  reg [OBSERVABLES+35:0] offered;
  reg [$clog2(DEPTH):0] expected = 0;
  always @(posedge clk) begin
    stalled <= out_valid && !out_ready && !rst;
    offered <= result;
    flagged <= overflow && !rst;
    refused <= in_valid && !in_ready && !rst;
    lost <= refused && probe_cannot_wait && !rst;
    taken <= in_valid && in_ready && !rst;
    expected <= rst ? 0 : queued + taken - probe_release;
  end

  // The rounds that the core has taken and not yet stored.
  wire [TAIL-1:0] unformed = probe_moving ? probe_filled << 1 : probe_filled;
  wire [7:0] on_their_way = $countones(unformed) + (&probe_entry_1) + (&probe_entry_2) + (&probe_entry_3);

  always @* begin
    if (stalled) assert (out_valid && result == offered);
    if (out_valid && (out_overflow || out_too_short)) assert (!out_converged);
    assert (overflow == (flagged || lost));

    // Every beat that is taken is on its way or in the queue, until a window that holds it releases it.
    assert (queued == expected);
    assert (queued + taken == probe_stored + on_their_way);
    assert (probe_release <= probe_stored && probe_admitted <= probe_stored);
    // So many are never held that the newest would overwrite the oldest.
    assert (queued + taken + in_ready <= DEPTH);
    assert (probe_newest == (probe_oldest + probe_stored) % DEPTH);
  end
  assign covered = queued == DEPTH && overflow;

  // Lemmas, so that induction closes.
  localparam NEW = 0, WAIT = 1, PEEK = 2, DECODE = 3, REPORT = 4;
  always @* begin
    assert (probe_waiting + probe_forming + probe_moving == 2'd1);
    if (in_ready) assert (probe_waiting && probe_final == 0);
    if (probe_waiting) assert (!probe_filled[0] && !probe_final[0]);
    if (taken) assert (probe_forming);
    assert (probe_state <= REPORT && probe_admitted <= WINDOW);
    assert (probe_place == (1 << probe_admitted) % (1 << WINDOW));
    if (probe_release) assert (probe_state == REPORT);
    if (probe_state == NEW || probe_state == REPORT) assert (probe_admitted == 0);
    if (probe_state == WAIT || probe_state == PEEK) assert (probe_admitted < WINDOW);
    if (probe_state == PEEK) assert (probe_admitted < probe_stored);
    if (probe_state == DECODE) assert (probe_is_last || probe_admitted == WINDOW);
  end
endmodule
