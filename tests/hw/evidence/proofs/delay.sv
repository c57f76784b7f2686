module delay #(parameter WIDTH = 1, CYCLES = 1) (input clk, input [WIDTH-1:0] in, output [WIDTH-1:0] out);
  reg [WIDTH*CYCLES-1:0] line;
  always @(posedge clk) line <= {line, in};
  assign out = line[WIDTH*(CYCLES-1) +: WIDTH];
endmodule
