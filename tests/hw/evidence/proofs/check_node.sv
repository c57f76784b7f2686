// μ on an edge is β times the least of the other edges' |ν| and of |γ|, with the product of their signs and s.
// s̃ and γ̃ follow from the least |ν| and the product of the signs of all edges.
module proof (input clk, output covered);
  `include "common.vh"
  localparam SIZE = BITS - 1;

  wire [DEGREE*BITS-1:0] nu_in = $anyseq;
  wire [BITS-1:0] measured_in = $anyseq, previous_in = $anyseq;
  wire [SIZE-1:0] cutoff_in = $anyseq;
  wire [2*SIZE-1:0] toggles_in = $anyseq;
  wire first_iteration_in = $anyseq, mute_in = $anyseq, rst = $anyseq;
  wire [DEGREE*MESSAGE_BITS-1:0] messages;
  wire revised_sign;
  wire [SIZE-1:0] revised_size;
  device device (
    .clk, .rst, .nu(nu_in), .measured(measured_in), .previous(previous_in), .cutoff(cutoff_in),
    .toggles(toggles_in), .first_iteration(first_iteration_in), .mute(mute_in),
    .messages, .revised({revised_sign, revised_size})
  );

  wire [DEGREE*BITS-1:0] sent;
  wire [SIZE-1:0] gamma, previous_size, cutoff, runner_up_toggles, smallest_toggles;
  wire s, previous_sign, first_iteration, mute;
  delay #(DEGREE * BITS, LATENCY) early_inputs (clk, nu_in, sent);
  delay #(2 * BITS + 3 * SIZE + 2, LATE_LATENCY) late_inputs (
    clk,
    {measured_in, previous_in, cutoff_in, toggles_in, first_iteration_in, mute_in},
    {s, gamma, previous_sign, previous_size, cutoff, runner_up_toggles, smallest_toggles, first_iteration, mute}
  );

  // Toggles go with absent edges. The node then acts as if two of them had brought the toggled limit.
  wire first_pass = smallest_toggles || runner_up_toggles;
  wire [SIZE-1:0] opening_smallest = LIMIT ^ smallest_toggles, opening_runner_up = LIMIT ^ runner_up_toggles;
  wire [DEGREE*BITS-1:0] nu =
    first_pass ? {{DEGREE{LIMIT[BITS-1:0]}}, 1'b0, opening_runner_up, 1'b0, opening_smallest} : sent;

  // Both leave one edge out, or none if they are given -1.
  function automatic integer least(input [DEGREE*BITS-1:0] edges, input integer left_out);
    least = LIMIT;
    for (integer e = 0; e < DEGREE; e++) if (e != left_out) least = min(least, edges[e*BITS +: SIZE]);
  endfunction
  function automatic parity(input [DEGREE*BITS-1:0] edges, input integer left_out);
    parity = 0;
    for (integer e = 0; e < DEGREE; e++) if (e != left_out) parity = parity ^ edges[e*BITS + SIZE];
  endfunction

  wire enters = SOFT && (!USES_CUTOFF || gamma <= cutoff);
  for (genvar e = 0; e < DEGREE; e++) begin
    wire [SIZE-1:0] unscaled = min(least(nu, e), enters ? gamma : LIMIT);
    wire signed [31:0] size = (BETA_FACTOR * unscaled + BETA_OFFSET) >> BETA_BITS;
    wire signed [MESSAGE_BITS-1:0] message = messages[e*MESSAGE_BITS +: MESSAGE_BITS];
    wire signed [31:0] mu = message < 0 ? message + 1 : message;  // from ones' complement
    always @* if (now == LATENCY) assert (mu == (mute ? 0 : parity(nu, e) ^ s ? -size : size));
  end

  wire old_sign = KEEPS_SIGN && !first_iteration ? previous_sign : s;
  wire [SIZE-1:0] old_size = KEEPS_RELIABILITY && !first_iteration ? previous_size : gamma;
  wire [SIZE-1:0] smallest = least(nu, -1);
  wire overruled = SOFT && smallest > old_size && !(KEEPS_SIGN && first_iteration);
  wire confirmed = KEEPS_RELIABILITY && overruled && parity(nu, -1) == old_sign;

  always @* if (now == LATENCY) begin
    assume (opening_smallest <= opening_runner_up);
    assume (!first_pass || sent == {DEGREE{LIMIT[BITS-1:0]}});
    assert (revised_sign == (overruled ? parity(nu, -1) : old_sign));
    assert (revised_size == (confirmed ? max(old_size, min(smallest, CEILING)) : old_size));
  end
  assign covered = now == LATENCY && !first_pass && messages != 0 && (!SOFT || revised_sign != old_sign);
endmodule
