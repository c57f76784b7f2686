// Runs frames through a core, with no Python in the loop. soak.py writes soak.h and reads the results.
//
// frames.bin   for each frame, its beats, each in BEAT_BYTES bytes.
// ram.bin      the address and the word of each write to the core's RAM, in 4 bytes each.
// results.bin  for each frame, its results, each field in whole bytes and then the cycles since the frame's first
//              beat arrived, in 8; then the frame's latency and its backlog, in 4 each.
// All is little-endian, as are the machines that Verilator runs on.

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <iterator>
#include <random>
#include <vector>

#include "Vtop.h"
#include "soak.h"

double sc_time_stamp() { return 0; }

namespace {

constexpr uint64_t STALL_PERIOD = 8;   // one frame in this many stalls both streams at random
constexpr uint64_t RESET_PERIOD = 16;  // one in this many is cut off by a reset, and sent again

[[noreturn]] void fail(const char* what, uint64_t frame) {
  std::fprintf(stderr, "%s, in frame %llu\n", what, static_cast<unsigned long long>(frame));
  std::exit(1);
}

void tick(Vtop& core) {
  core.clk = 0;
  core.eval();
  core.clk = 1;
  core.eval();
}

void reset(Vtop& core) {
  core.in_valid = 0;
  core.rst = 1;
  tick(core);
  core.rst = 0;
}

void write_ram(Vtop& core) {
  std::ifstream writes("ram.bin", std::ios::binary);
  for (uint32_t pair[2]; writes.read(reinterpret_cast<char*>(pair), sizeof pair);) {
    SET_RAM(pair[0], pair[1], 1)
    tick(core);
  }
  SET_RAM(0, 0, 0)
  tick(core);
}

void append(std::vector<char>& bytes, const void* value, size_t size) {
  bytes.insert(bytes.end(), static_cast<const char*>(value), static_cast<const char*>(value) + size);
}

}  // namespace

// The arguments are a frame's beats and results, the cycles that a result may take, whether to stall and
// reset, the cycles between beats (0 if they are always waiting), whether a frame waits for the last one's answer,
// and then the value of each parameter.
int main(int, char** argv) {
  const auto argument = [&] { return std::strtoull(*++argv, nullptr, 10); };
  const uint64_t beats = argument(), results = argument(), patience = argument();
  const bool disturbs = argument();
  const uint64_t period = argument();
  const bool waits = argument();
  Vtop core;
#define SET_PARAMETER(port) core.port = argument();
  PARAMETERS(SET_PARAMETER)

  std::ifstream input("frames.bin", std::ios::binary);
  const std::vector<char> all_beats(std::istreambuf_iterator<char>{input}, {});
  const uint64_t total = all_beats.size() / BEAT_BYTES, frames = total / beats;
  const auto stalls = [&](uint64_t frame) { return disturbs && frame % STALL_PERIOD == STALL_PERIOD - 1; };

  std::ofstream output("results.bin", std::ios::binary);
  std::minstd_rand random;
  std::vector<uint64_t> started(frames), first_arrival(frames);
  std::vector<char> record;
  uint64_t frame = 0, sent = 0, received = 0, last_result = 0, last_answer = 0, reset_at = 0, backlog = 0;
  uint64_t arrived = period ? 0 : total, last_arrival = 0;
  reset(core);
  write_ram(core);
  for (uint64_t cycle = 1; frame < frames; ++cycle) {
    if (cycle - last_result > patience) fail("no result", frame);
    if (cycle == reset_at) {
      reset(core);
      sent = frame * beats;
      received = 0;
      record.clear();
      last_result = cycle;
      continue;
    }

    if (arrived < total && cycle >= last_arrival + period && !(waits && arrived / beats > frame)) {
      if (arrived % beats == 0) first_arrival[arrived / beats] = cycle;
      last_arrival = cycle;
      ++arrived;
    }
    if (!core.in_valid && sent < arrived && (!stalls(sent / beats) || random() % 4 == 0)) {
      std::memcpy(static_cast<void*>(&BEAT), &all_beats[sent * BEAT_BYTES], BEAT_BYTES);
      SET_LAST(sent % beats == beats - 1)
      core.in_valid = 1;
    }
    if (period) backlog = std::max(backlog, arrived - sent + QUEUED);
    core.out_ready = !stalls(frame) || random() % 4 == 0;

    // The outputs are read before the inputs settle, as none follows an input directly.
    const bool takes = core.in_valid && core.in_ready;
    if (takes && sent % beats == 0) started[sent / beats] = cycle;
    if (core.out_valid && core.out_ready) {
#define WRITE_FIELD(port, bytes) append(record, &core.port, bytes);
      FIELDS(WRITE_FIELD)
      const uint64_t since_arrival = cycle - first_arrival[frame];
      append(record, &since_arrival, sizeof since_arrival);
      last_result = cycle;
      if (++received == results) {
        if (sent < (frame + 1) * beats) fail("a result before the last beat", frame);
        const uint64_t from = std::max(started[frame], last_answer);
        const uint32_t figures[] = {stalls(frame) ? 0 : uint32_t(cycle - from), uint32_t(backlog)};
        append(record, figures, sizeof figures);
        output.write(record.data(), record.size());
        record.clear();
        received = backlog = 0;
        ++frame;
        const bool resets = disturbs && frame % RESET_PERIOD == RESET_PERIOD - 1;
        reset_at = resets ? cycle + 1 + random() % (cycle - last_answer) : 0;
        last_answer = cycle;
      }
    }
    tick(core);
    if (takes) {
      ++sent;
      core.in_valid = 0;
    }
  }
  output.close();
  if (!output) fail("cannot write results.bin", 0);
  core.final();
}
