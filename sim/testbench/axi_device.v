  reg [7:0] address = 0;
  reg [31:0] data = 0;
  reg awvalid = 0, wvalid = 0;
  wire awready, wready, bvalid;
  wire [1:0] bresp;

§streams

  §name core (
    .aclk(clk), .aresetn(!rst),§keep_ports
    .s_axis_tdata(in_tdata), .s_axis_tlast(in_tlast), .s_axis_tvalid(in_tvalid), .s_axis_tready(in_tready),
    .m_axis_tdata(out_tdata), .m_axis_tlast(out_tlast), .m_axis_tuser(out_tuser),
    .m_axis_tvalid(out_tvalid), .m_axis_tready(out_tready),
    .s_axil_awaddr(address), .s_axil_awprot(3'b0), .s_axil_awvalid(awvalid), .s_axil_awready(awready),
    .s_axil_wdata(data), .s_axil_wstrb(4'hf), .s_axil_wvalid(wvalid), .s_axil_wready(wready),
    .s_axil_bresp(bresp), .s_axil_bvalid(bvalid), .s_axil_bready(1'b1),
    .s_axil_araddr(8'b0), .s_axil_arprot(3'b0), .s_axil_arvalid(1'b0), .s_axil_arready(),
    .s_axil_rdata(), .s_axil_rresp(), .s_axil_rvalid(), .s_axil_rready(1'b1)
  );

  task set_parameter(input integer which, input [31:0] value);
    begin
      case (which)
        §addresses
      endcase
      data = value;
      {awvalid, wvalid} = 2'b11;
      while ({awready, wready} !== 2'b11) @(negedge clk);
      @(negedge clk) {awvalid, wvalid} = 2'b00;
      while (bvalid !== 1) @(negedge clk);
      if (bresp !== 0) $fatal(1, "FAIL: register 0x%h refused %0d", address, value);
    end
  endtask
