// Every unsigned comparison, with operands of every width up to one more than the map takes.
module comparisons (input [7:0] a, b, output [4*8*8-1:0] verdicts);
  for (genvar i = 0; i < 8; i++)
    for (genvar j = 0; j < 8; j++)
      assign verdicts[4*(8*i + j) +: 4] = {a[i:0] < b[j:0], a[i:0] <= b[j:0], a[i:0] > b[j:0], a[i:0] >= b[j:0]};
endmodule

// The map must leave these alone.
module signed_comparisons (input signed [3:0] a, b, output [3:0] verdicts);
  assign verdicts = {a < b, a <= b, a > b, a >= b};
endmodule
