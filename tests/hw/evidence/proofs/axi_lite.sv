// The register file answers each access once, soon, and rightly, for any manager that holds its requests.
// It has a writable register of 5 bits at address 4, and a read-only one at 8.
module proof (input clk, output covered);
  `include "common.vh"
  localparam OKAY = 0, SLVERR = 2;

  wire rst = $anyseq, awvalid = $anyseq, wvalid = $anyseq, bready = $anyseq, arvalid = $anyseq, rready = $anyseq;
  wire [7:0] awaddr = $anyseq, araddr = $anyseq;
  wire [31:0] wdata = $anyseq, status = $anyseq;
  wire [3:0] wstrb = $anyseq;
  wire awready, wready, bvalid, arready, rvalid, written;
  wire [1:0] bresp, rresp;
  wire [31:0] rdata;
  wire [4:0] setting;
  device device (
    .clk, .rst, .values__setting(setting), .values__status(status), .setting_written(written),
    .bus__awaddr(awaddr), .bus__awprot(3'b0), .bus__awvalid(awvalid), .bus__awready(awready),
    .bus__wdata(wdata), .bus__wstrb(wstrb), .bus__wvalid(wvalid), .bus__wready(wready),
    .bus__bresp(bresp), .bus__bvalid(bvalid), .bus__bready(bready),
    .bus__araddr(araddr), .bus__arprot(3'b0), .bus__arvalid(arvalid), .bus__arready(arready),
    .bus__rdata(rdata), .bus__rresp(rresp), .bus__rvalid(rvalid), .bus__rready(rready)
  );

  // What an observer of the bus knows.
  wire writes = awvalid && awready, reads = arvalid && arready;
  wire stores = writes && awaddr[7:2] == 1 && wstrb == 4'hf && wdata < 32;
  reg aw_waits = 0, w_waits = 0, both_waited = 0, write_owed = 0, read_owed = 0, stored = 0;
  reg [4:0] due_setting = RESET_VALUE;
  reg [1:0] due_bresp, due_rresp;
  reg [31:0] due_rdata;

  always @(posedge clk) begin
    {aw_waits, w_waits} <= {awvalid && !awready, wvalid && !wready};
    both_waited <= awvalid && wvalid && !awready && !bvalid;
    write_owed <= writes || write_owed && !bready;
    read_owed <= reads || read_owed && !rready;
    stored <= stores;
    if (stores) due_setting <= wdata;
    if (writes) due_bresp <= stores ? OKAY : SLVERR;
    if (reads) due_rresp <= araddr[7:2] == 1 || araddr[7:2] == 2 ? OKAY : SLVERR;
    if (reads) due_rdata <= araddr[7:2] == 1 ? due_setting : araddr[7:2] == 2 ? status : 0;
    if (rst) {aw_waits, w_waits, both_waited, write_owed, read_owed, stored} <= 0;
    if (rst) due_setting <= RESET_VALUE;
  end

  always @* begin
    if (aw_waits) assume (awvalid);
    if (w_waits) assume (wvalid);

    assert (writes == (wvalid && wready));  // an address never goes with another write's data
    assert (!(writes && write_owed) && !(reads && read_owed));
    if (both_waited) assert (writes);
    if (!read_owed) assert (arready);
    assert (bvalid == write_owed && rvalid == read_owed);
    if (bvalid) assert (bresp == due_bresp);
    if (rvalid) assert (rresp == due_rresp && rdata == due_rdata);
    assert (setting == due_setting && written == stored);
  end
  assign covered = bvalid && bresp == SLVERR && aw_waits && rvalid && rdata == 9 && setting == 9 && rresp == OKAY;
endmodule
