// The gates of a bitstream at the end of a serial cable.
//
// usage: program BIT_CYCLES QUIET_CYCLES GATES_FILE

#include "cable.h"
#include "gates.h"

namespace {

enum Input { kRx, kLocked };
constexpr int kCyclesToLock = 32;

}  // namespace

int main(int argc, char** argv) {
    if (argc != 4) return EXIT_FAILURE;
    gates::Simulator chip{argv[3]};
    const auto tick = [&chip](bool rx) {
        chip.drive(kRx, rx);
        chip.tick();
        return chip.output(0);
    };

    // Nothing else resets the logic: it must start from its own first values and the PLL's lock.
    for (int cycle = 0; cycle < 2 * kCyclesToLock; ++cycle) {
        chip.drive(kLocked, cycle >= kCyclesToLock);
        tick(true);
    }
    return cable::serve(tick, std::atof(argv[1]), std::atoll(argv[2]));
}
