// The bridge's RTL at the end of a serial cable.
//
// usage: program BIT_CYCLES QUIET_CYCLES

#include "Vtop.h"
#include "cable.h"
#include "verilated.h"

int main(int argc, char** argv) {
    if (argc != 3) return EXIT_FAILURE;
    VerilatedContext context;
    Vtop top{&context};
    const auto tick = [&top](bool rx) {
        top.rx = rx;
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();
        return top.tx;
    };

    top.rst = 1;
    tick(true);
    top.rst = 0;
    const int status = cable::serve(tick, std::atof(argv[1]), std::atoll(argv[2]));
    top.final();
    return status;
}
