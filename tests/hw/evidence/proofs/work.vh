// What the sequencer does for the account of work. work.sv proves it, and deadline.sv relies on it.
(* keep *) wire probe_passes, probe_verdict, probe_halts, probe_exhausted, probe_has_experiment;
(* keep *) wire [2:0] probe_state;
(* keep *) wire [$clog2(DEPTH):0] probe_stored;
(* keep *) wire [$clog2(WINDOW+1)-1:0] probe_admitted;
localparam NEW = 0, WAIT = 1, PEEK = 2, DECODE = 3, REPORT = 4;
localparam LONGEST = UNIT * (WINDOW + OVERHEAD), ACCOUNTING_CYCLES = 3;

// Since the last verdict: the passes, and the cycles but for those in which the slider waits for a round.
wire is_starved = probe_state == NEW ? !probe_has_experiment : probe_state == WAIT && probe_admitted >= probe_stored;
reg [$clog2(WINDOW+1)-1:0] passes = 0;
reg [$clog2(LONGEST+UNIT+2)-1:0] cycles = 0;
reg [ACCOUNTING_CYCLES-1:0] lately_charged = 0;
reg opening = 1, was_exhausted = 0, may_halt = 0, must_halt = 0;
always @(posedge clk) begin
  passes <= rst || probe_verdict ? 0 : passes + probe_passes;
  cycles <= rst || probe_verdict ? 0 : cycles + !is_starved;
  lately_charged <= {lately_charged, probe_passes || probe_verdict};
  opening <= rst || probe_halts || opening && !probe_verdict;
  was_exhausted <= probe_exhausted;
  may_halt <= probe_verdict && !opening && !rst;
  must_halt <= probe_verdict && !opening && !rst && was_exhausted;
end

// An opening or an iteration takes at most UNIT cycles for each unit of work that it is charged, and what
// the earlier ones of its window have left unspent, up to one unit.
reg [$clog2(UNIT+1)-1:0] unspent = 0;
wire [7:0] allowed = UNIT * (passes + OVERHEAD) + unspent, left = allowed - cycles - 1;
always @(posedge clk)
  if (rst || probe_halts) unspent <= 0;
  else if (probe_verdict) unspent <= left < UNIT ? left : UNIT;
wire is_in_time = cycles < (probe_verdict ? allowed : LONGEST + unspent);
// A window halts only after an iteration, and does so if its savings are exhausted.
wire halts_rightly = probe_halts ? may_halt : !must_halt;
// An iteration has at most one pass for each round, and its verdict waits until they are accounted for.
wire passes_rightly = !probe_passes || passes < WINDOW && probe_admitted != 0 && !probe_halts && !probe_verdict;
wire judges_rightly = !probe_verdict || probe_state == DECODE && lately_charged == 0;
wire works_as_charged = is_in_time && halts_rightly && passes_rightly && judges_rightly;
