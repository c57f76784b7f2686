// The sequencer and the slider work as they are charged. The test cuts away the other parts, so which rounds
// are stored, which estimates flip and whether the savings are exhausted is free in every cycle.
module proof (input clk, rst, output broken, covered);
  `include "constants.vh"

  device device (.clk, .rst, .out_ready(1'b1));
  `include "work.vh"

  assign broken = !works_as_charged;
  assign covered = must_halt;
endmodule
