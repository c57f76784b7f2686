// The far end of a serial cable: bytes on standard input drive `rx`, and those on `tx` go to standard output.
//
// usage: program DIVISOR QUIET_CYCLES
// After QUIET_CYCLES without a byte in either direction the bridge is idle, and the clock stops until the next.

#include <poll.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>

#include "Vtop.h"
#include "verilated.h"

namespace {

constexpr int kDataBits = 8;
constexpr int kCharacterBits = kDataBits + 2;

void tick(Vtop& top) {
    top.clk = 0;
    top.eval();
    top.clk = 1;
    top.eval();
}

// Finds the characters on `tx`, sampling each bit in its middle.
class Listener {
  public:
    explicit Listener(int divisor) : divisor_(divisor) {}

    // Takes the pin's level in one cycle. Returns whether that completed `byte()`, with a good stop bit.
    bool sample(bool level) {
        if (cycle_ < 0 && level) return false;
        if (++cycle_ % divisor_ != divisor_ / 2) return false;
        if (cycle_ / divisor_ == kCharacterBits - 1) {
            cycle_ = -1;
            return level;
        }
        byte_ = byte_ >> 1 | level << (kDataBits - 1);
        return false;
    }

    uint8_t byte() const { return byte_; }

  private:
    const int divisor_;
    int cycle_ = -1;  // since the start bit began
    uint8_t byte_ = 0;
};

bool input_is_ready(bool wait) {
    pollfd input{STDIN_FILENO, POLLIN, 0};
    return poll(&input, 1, wait ? -1 : 0) > 0;
}

}  // namespace

int main(int argc, char** argv) {
    if (argc != 3) return EXIT_FAILURE;
    const int divisor = std::atoi(argv[1]);
    const long long quiet_cycles = std::atoll(argv[2]);

    VerilatedContext context;
    Vtop top{&context};
    top.rx = 1;
    top.rst = 1;
    tick(top);
    top.rst = 0;

    Listener listener{divisor};
    for (long long silence = 0;;) {
        unsigned character = ~0u;  // an idle line, for as long as a character takes
        if (input_is_ready(silence > quiet_cycles)) {
            uint8_t byte;
            if (read(STDIN_FILENO, &byte, 1) != 1) break;  // the host has gone
            character = 1u << (kCharacterBits - 1) | byte << 1;
            silence = 0;
        }
        for (int cycle = 0; cycle < kCharacterBits * divisor; ++cycle, ++silence) {
            top.rx = character >> cycle / divisor & 1;
            tick(top);
            if (!listener.sample(top.tx)) continue;
            const uint8_t byte = listener.byte();
            if (write(STDOUT_FILENO, &byte, 1) != 1) return EXIT_FAILURE;
            silence = 0;
        }
    }
    top.final();
}
