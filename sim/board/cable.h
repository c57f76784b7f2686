// The far end of a serial cable: bytes on standard input drive `rx`, and those on `tx` go to standard output.

#pragma once

#include <poll.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>

namespace cable {

constexpr int kDataBits = 8;
constexpr int kCharacterBits = kDataBits + 2;

// Finds the characters on `tx`, sampling each bit in its middle.
class Listener {
  public:
    explicit Listener(double bit_cycles) : bit_cycles_(bit_cycles) {}

    // Takes the pin's level in one cycle. Returns whether that completed `byte()`, with a good stop bit.
    bool sample(bool level) {
        if (cycle_ < 0 && level) return false;
        if (++cycle_ < (bit_ + 0.5) * bit_cycles_) return false;
        if (++bit_ == kCharacterBits) {
            cycle_ = -1;
            bit_ = 0;
            return level;
        }
        byte_ = byte_ >> 1 | level << (kDataBits - 1);
        return false;
    }

    uint8_t byte() const { return byte_; }

  private:
    const double bit_cycles_;
    int cycle_ = -1;  // since the start bit began
    int bit_ = 0;
    uint8_t byte_ = 0;
};

inline bool input_is_ready(bool wait) {
    pollfd input{STDIN_FILENO, POLLIN, 0};
    return poll(&input, 1, wait ? -1 : 0) > 0;
}

// Carries bytes until the host has gone. `tick` takes `rx`, runs one cycle, and returns `tx`.
// After `quiet_cycles` without a byte in either direction the bridge is idle, and the clock stops until the next.
template <typename Tick>
int serve(Tick tick, double bit_cycles, long long quiet_cycles) {
    Listener listener{bit_cycles};
    for (long long silence = 0;;) {
        unsigned character = ~0u;  // an idle line, for as long as a character takes
        if (input_is_ready(silence > quiet_cycles)) {
            uint8_t byte;
            if (read(STDIN_FILENO, &byte, 1) != 1) return EXIT_SUCCESS;
            character = 1u << (kCharacterBits - 1) | byte << 1;
            silence = 0;
        }
        for (int cycle = 0; cycle < kCharacterBits * bit_cycles; ++cycle, ++silence) {
            if (!listener.sample(tick(character >> int(cycle / bit_cycles) & 1))) continue;
            const uint8_t byte = listener.byte();
            if (write(STDOUT_FILENO, &byte, 1) != 1) return EXIT_FAILURE;
            silence = 0;
        }
    }
}

}  // namespace cable
