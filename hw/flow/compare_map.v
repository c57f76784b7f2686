// A Yosys technology map that turns short unsigned comparisons into gates.
// On a carry chain they take twice the cells, since a chain needs a cell to enter it and one to leave it.
(* techmap_celltype = "$lt $le $gt $ge" *)
module short_comparison (A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  parameter _TECHMAP_CELLTYPE_ = "";
  localparam WIDTH = A_WIDTH > B_WIDTH ? A_WIDTH : B_WIDTH;
  localparam A_IS_LEFT = _TECHMAP_CELLTYPE_ == "$gt" || _TECHMAP_CELLTYPE_ == "$ge";
  localparam OR_EQUAL = _TECHMAP_CELLTYPE_ == "$le" || _TECHMAP_CELLTYPE_ == "$ge";

  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  wire _TECHMAP_FAIL_ = A_SIGNED || B_SIGNED || WIDTH > 7 || WIDTH < 1;

  // left > right, two bits at a time: each pair's verdict and tie fit one look-up table each.
  wire [7:0] left = A_IS_LEFT ? A : B, right = A_IS_LEFT ? B : A;
  wire [7:0] above = left & ~right, same = ~(left ^ right);
  wire [3:0] pair_above, pair_same;
  genvar pair;
  for (pair = 0; pair < 4; pair = pair + 1) begin
    assign pair_above[pair] = above[2*pair+1] | same[2*pair+1] & above[2*pair];
    assign pair_same[pair] = &same[2*pair+:2];
  end
  wire low = pair_above[1] | pair_same[1] & (pair_above[0] | pair_same[0] & OR_EQUAL);
  assign Y = pair_above[3] | pair_same[3] & (pair_above[2] | pair_same[2] & low);
endmodule
