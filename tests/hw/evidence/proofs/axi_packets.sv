// Each packet becomes exactly one frame, with the right flags, for any source that holds what it offers.
module proof (input clk, output covered);
  `include "common.vh"

  wire rst = $anyseq, packet__valid = $anyseq, last = $anyseq, frame__ready = $anyseq;
  wire [3:0] packet__payload = $anyseq;
  wire packet__ready, frame__valid, too_short, too_long;
  wire [3:0] frame__payload;
  device device (.*);

  // What an observer knows of the packet under way: its beats that went in, and those that came out.
  wire takes = packet__valid && packet__ready, gives = frame__valid && frame__ready;
  reg [7:0] taken = 0, given = 0;
  reg ended = 0, was_short = 0, was_long = 0, packet_waits = 0, frame_waits = 0;
  reg [4:0] packet_offer;
  reg [3:0] frame_offer;
  wire will_have_ended = ended || takes && last;

  always @(posedge clk) begin
    {taken, given, ended} <= {8'(min(taken + takes, BEATS)), 8'(given + gives), will_have_ended};
    if (gives && given == BEATS - 1) {was_short, was_long} <= {taken + takes < BEATS, !will_have_ended};
    if (will_have_ended && given + gives == BEATS) {taken, given, ended} <= 0;
    {packet_waits, packet_offer} <= {packet__valid && !packet__ready, last, packet__payload};
    {frame_waits, frame_offer} <= {frame__valid && !frame__ready, frame__payload};
    if (rst) {taken, given, ended, was_short, was_long, packet_waits, frame_waits} <= 0;
  end

  always @* begin
    if (packet_waits) assume (packet__valid && {last, packet__payload} == packet_offer);

    if (frame_waits) assert (frame__valid && frame__payload == frame_offer);
    if (ended) assert (!packet__ready && frame__valid && frame__payload == 0);
    else if (given == BEATS) assert (packet__ready && !frame__valid);
    else assert (frame__valid == packet__valid && takes == gives && frame__payload == packet__payload);
    assert (too_short == was_short && too_long == was_long);
  end
  assign covered = too_short && given == BEATS - 1 && frame_waits && !ended;

  // Lemmas, so that induction closes. The test connects the probes.
  (* keep *) wire [$clog2(BEATS)-1:0] probe_beat;
  (* keep *) wire probe_dropping;
  always @* begin
    assert (given <= BEATS && probe_beat == given % BEATS && probe_dropping == (given == BEATS));
    assert (ended ? taken <= given && given < BEATS : taken == given);
  end
endmodule
