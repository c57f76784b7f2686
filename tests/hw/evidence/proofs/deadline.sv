// The queue always has room and every result is on time, as the manifest promises. The test cuts away the
// sequencer, of which only work.vh is assumed. The window is 2:1, and a round needs no later beat.
module proof (input clk, output covered);
  `include "constants.vh"

  wire rst = $anyseq, wants_to_send = $anyseq, in_last = $anyseq;
  wire in_valid, in_ready, out_valid, out_last;
  wire [$clog2(DEPTH):0] queued;
  device device (.clk, .rst, .in_valid, .in_ready, .in_last, .out_valid, .out_ready(1'b1), .out_last, .queued);
  `include "work.vh"
  always @* assume (works_as_charged);

  // The source: beats come a round apart or more, and an experiment only when the last has been answered.
  reg [$clog2(ROUND_CYCLES+1)-1:0] since_beat = ROUND_CYCLES - 1;
  reg awaits_answer = 0;
  assign in_valid = wants_to_send && since_beat == ROUND_CYCLES && !awaits_answer && !rst;
  always @(posedge clk) begin
    since_beat <= rst ? ROUND_CYCLES - 1 : in_valid ? 1 : since_beat + (since_beat < ROUND_CYCLES);
    awaits_answer <= !rst && (in_valid ? in_last : awaits_answer && !(out_valid && out_last));
  end

  // Every beat ends a window, but for the first of several. `ages` has the cycles since the last beat of each
  // window that has not halted, the oldest first.
  localparam MOST_OWED = RESPONSE_CYCLES / ROUND_CYCLES + 1, REPORT_CYCLES = 2;
  (* keep *) wire probe_is_last;
  (* mem2reg *) reg [$clog2(RESPONSE_CYCLES+2)-1:0] ages [0:MOST_OWED];
  reg [$clog2(MOST_OWED+2)-1:0] owed = 0;
  reg has_first_round = 0;
  reg [REPORT_CYCLES-1:0] halted = 0;
  wire ends_window = in_valid && (in_last || has_first_round);
  always @(posedge clk) begin
    for (integer at = 0; at < MOST_OWED; at++)
      ages[at] <= at + probe_halts < owed ? ages[at+probe_halts] + 1 : 1;
    ages[MOST_OWED] <= 0;
    owed <= rst ? 0 : owed + ends_window - probe_halts;
    has_first_round <= !rst && (in_valid && !in_last || has_first_round && !(probe_halts && probe_is_last));
    halted <= rst ? 0 : {halted, probe_halts};
  end

  always @* begin
    if (in_valid) assert (in_ready);
    if (owed != 0) assert (ages[0] + REPORT_CYCLES <= RESPONSE_CYCLES);
    assert (out_valid == halted[REPORT_CYCLES-1]);
  end
  assign covered = out_valid && out_last;

  // The reason: the core is never further behind its input than the work that is missing from its savings.
  // `funds` are those with this window's earnings, and `charged` is what it has cost up to its last verdict.
  localparam INTAKE_CYCLES = 6;
  reg [$clog2(MOST+1)-1:0] funds = MOST, charged = 0;
  function automatic [7:0] with_earnings(input [7:0] savings);
    with_earnings = savings + EARNED < MOST ? savings + EARNED : MOST;
  endfunction
  always @(posedge clk) begin
    if (probe_verdict) charged <= charged + passes + OVERHEAD;
    if (probe_halts) funds <= probe_is_last ? MOST : with_earnings(funds - charged);
    if (probe_halts || rst) charged <= 0;
    if (rst) funds <= MOST;
  end
  wire [7:0] missing = MOST - funds + charged;
  always @* begin
    if (owed != 0) assert (ages[0] + unspent <= INTAKE_CYCLES + UNIT * missing + cycles);
    assert (funds <= MOST && funds >= charged + (probe_halts ? 0 : 1 + opening) * (WINDOW + OVERHEAD));
  end

  // Lemmas, so that induction closes. First, the account.
  (* keep *) wire probe_starts, probe_earns;
  (* keep *) wire [19:0] probe_savings;
  (* keep *) wire [20:0] probe_spent;
  wire [7:0] rounds = owed + has_first_round;
  always @* begin
    assert (probe_spent == charged + passes && passes <= WINDOW);
    if (opening) assert (charged == 0 && unspent == 0);
    else assert (probe_state == DECODE && !probe_earns);
    if (may_halt) assert (!opening && passes == 0 && cycles == 0);
    if (!has_first_round) assert (funds == MOST);
    if (probe_starts) assert (probe_state <= WAIT && probe_admitted == 0 && funds == MOST);
    else if (probe_state != NEW && probe_state != REPORT) begin
      assert (probe_savings <= MOST);
      if (probe_admitted == WINDOW && !probe_earns || !has_first_round) assert (probe_savings == funds);
      else assert (with_earnings(probe_savings) == funds);
    end
    if (probe_state == NEW) assert (funds == MOST);
  end

  // The source, and the windows that are owed.
  always @* begin
    assert (since_beat >= 1 && since_beat <= ROUND_CYCLES && owed <= MOST_OWED);
    for (integer at = 0; at < MOST_OWED; at++) begin
      if (at + 1 < owed) assert (ages[at] >= ages[at+1] + ROUND_CYCLES);
      if (at + 1 == owed) assert (since_beat < ROUND_CYCLES ? ages[at] == since_beat : ages[at] >= since_beat);
    end
    if (!has_first_round && owed != 0) assert (owed == 1 && awaits_answer);
    if (awaits_answer && owed == 0) assert (rounds == 0 && halted != 0);
    if (halted != 0 && rounds == 0) assert (awaits_answer);
    if (out_valid) assert (out_last == (rounds == 0));
  end

  // The slider and the queue.
  localparam PLACE_BITS = $clog2(DEPTH);
  (* keep *) wire [PLACE_BITS-1:0] probe_oldest, probe_newest;
  (* keep *) wire [$clog2(WINDOW+1)-1:0] probe_release;
  (* keep *) wire [WINDOW-1:0] probe_place;
  (* keep *) wire [2:0] probe_peeking;
  (* keep *) wire [DEPTH-1:0] probe_finals;
  wire [DEPTH-1:0] finals = {2{probe_finals}} >> PLACE_BITS'(probe_oldest + probe_release);
  wire [7:0] readable = probe_stored - probe_release;
  always @* begin
    assert (probe_state <= REPORT && probe_admitted <= readable && readable <= rounds);
    assert (probe_place == WINDOW'(1 << probe_admitted));
    assert (probe_newest == PLACE_BITS'(probe_oldest + probe_stored));
    assert (halted[0] == (probe_state == REPORT) && (halted[0] || probe_release == 0));
    assert (probe_state == PEEK ? $onehot(probe_peeking) && probe_admitted < readable : probe_peeking == 0);
    if (probe_state == NEW || probe_state == REPORT) assert (probe_admitted == 0);
    if (probe_state == REPORT) assert (probe_is_last == (rounds == 0));
    if (probe_state == WAIT || probe_state == PEEK) begin
      assert (rounds != 0 && probe_admitted < WINDOW);
      if (awaits_answer) assert (probe_admitted < rounds);
    end
    if (probe_state == DECODE) begin
      assert (probe_is_last == (awaits_answer && probe_admitted == rounds));
      assert (probe_admitted == 1 + has_first_round);
    end
    for (integer at = 0; at < DEPTH; at++)
      if (at < readable) assert (finals[at] == (awaits_answer && at + 1 == rounds));
  end

  // The intake, once a beat has passed through it. The induction is deep enough to follow that passage.
  (* keep *) wire probe_waiting, probe_forming, probe_moving, probe_filled, probe_final, probe_new_experiment;
  (* keep *) wire probe_reserve, probe_offers, probe_entry_1, probe_entry_2, probe_entry_3;
  (* keep *) wire [4:0] probe_experiments;
  always @* if (since_beat >= INTAKE_CYCLES) begin
    assert (probe_waiting && !probe_forming && !probe_moving && !probe_filled && !probe_final);
    assert (!probe_reserve && !probe_entry_1 && !probe_entry_2 && !probe_entry_3);
    assert (!probe_offers && probe_experiments == 0);
    assert (probe_new_experiment == (!has_first_round || awaits_answer));
    assert (queued == probe_stored && readable == rounds);
    if (probe_state == NEW) assert (rounds == 0);
  end
endmodule
