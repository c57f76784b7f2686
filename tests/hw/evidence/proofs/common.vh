// What all proofs share. The test writes constants.vh.
`include "constants.vh"

function automatic integer min(input integer a, input integer b);
  min = a < b ? a : b;
endfunction

function automatic integer max(input integer a, input integer b);
  max = a > b ? a : b;
endfunction

// The cycles since the proof began. The device's registers begin with any value.
reg [7:0] now = 0;
always @(posedge clk) now <= now + 1;
