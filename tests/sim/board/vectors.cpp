// Runs a file of gates. Each line of standard input has a digit for each input, and is answered with the
// outputs after that cycle's edge.

#include <iostream>
#include <string>

#include "gates.h"

int main(int, char** argv) {
    gates::Simulator chip{argv[1]};
    for (std::string line; std::cin >> line; std::cout << '\n') {
        for (size_t input = 0; input < line.size(); ++input) chip.drive(input, line[input] == '1');
        chip.tick();
        for (int output = 0; output < std::atoi(argv[2]); ++output) std::cout << chip.output(output);
    }
}
