// Runs the tables, flip-flops and RAMs that bitstream/gates.py writes, a clock cycle at a time.
//
// Only what has a changed input is worked out again. A chip behind a UART is nearly always waiting, so this is
// quick, and no design has to be compiled. But the rings of a circulant core never rest, and while that much
// changes it is quicker to sweep through everything in order.

#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <vector>

namespace gates {

using Numbers = std::vector<uint32_t>;

// The file is a sequence of lists of 32-bit numbers, each with its length before it.
class Reader {
  public:
    explicit Reader(const char* path) : file_(std::fopen(path, "rb")) {
        if (!file_) std::abort();
    }
    ~Reader() { std::fclose(file_); }

    Numbers list() {
        uint32_t length;
        if (std::fread(&length, sizeof length, 1, file_) != 1) std::abort();
        Numbers numbers(length);
        if (length && std::fread(numbers.data(), sizeof length, length, file_) != length) std::abort();
        return numbers;
    }

  private:
    std::FILE* const file_;
};

class Simulator {
  public:
    explicit Simulator(const char* path) {
        Reader reader{path};
        const Numbers sizes = reader.list();  // of nets, levels, tables and RAMs
        values_.resize(sizes[0]);
        loads_.resize(sizes[0]);
        waiting_.resize(sizes[1] + kFirstLevel);
        inputs_ = reader.list();
        outputs_ = reader.list();
        const Numbers start_high = reader.list();
        for (uint32_t table = 0; table < sizes[2]; ++table) read_table(reader);
        for (uint32_t ram = 0; ram < sizes[3]; ++ram) read_ram(reader);
        std::stable_sort(tables_.begin(), tables_.end(), [](auto& a, auto& b) { return a.level < b.level; });

        for (uint32_t node = 0; node < nodes_.size(); ++node) wake(node);
        for (uint32_t net : start_high) set(net, true);
    }

    void drive(int input, bool value) { set(inputs_[input], value); }

    bool output(int output) {
        settle();
        return values_[outputs_[output]];
    }

    // A rising edge. Every flip-flop and RAM looks at its inputs before any of them changes its output.
    void tick() {
        settle();
        if (sweeps_left_) return sweep_edge();
        for (uint32_t node : take(kFlipFlops)) next_.push_back({nodes_[node].output, nodes_[node].value()});
        for (uint32_t node : take(kRams))
            if (clock(rams_[nodes_[node].output])) wake(node);
        for (const Change& change : next_) set(change.net, change.value);
        next_.clear();
        if (changes_ * kNodesAChange > nodes_.size()) sweeps_left_ = kSweeps;
        changes_ = 0;
    }

  private:
    enum Queue { kFlipFlops, kRams, kFirstLevel };
    static constexpr int kMostInputs = 6;
    static constexpr size_t kNodesAChange = 16;  // that a sweep does in the time that it takes to follow one change
    static constexpr int kSweeps = 256;          // before changes are counted again

    struct Node {
        uint64_t truth;
        uint32_t output;  // a net, or the number of a RAM
        uint32_t queue;
        uint8_t row = 0;  // of the truth table: the inputs as they are now
        bool awake = false;
        bool value() const { return truth >> row & 1; }
    };
    // The same table or flip-flop, as a sweep reads it. Its spare inputs are net 0, which is always low.
    struct Gate {
        uint64_t truth;
        uint32_t output, level, inputs[kMostInputs];
    };
    struct Load {
        uint32_t node;
        uint8_t weight;  // of this input in the node's row
    };
    struct Change {
        uint32_t net;
        bool value;
    };
    struct Port {
        uint32_t reads, clears, reads_new;
        Numbers address, data, writes, outputs, places;
    };
    struct Ram {
        Numbers bits;
        std::vector<Port> ports;
        std::vector<uint8_t> writers;  // of each bit at this edge, as a mask of the ports
    };

    void read_table(Reader& reader) {
        const Numbers table = reader.list();  // level or 0, output, two halves of the truth table, inputs
        for (size_t at = 4; at < table.size(); ++at) listen(table[at], 1 << (at - 4));
        const uint32_t queue = table[0] ? kFirstLevel + table[0] - 1 : kFlipFlops;
        nodes_.push_back({uint64_t{table[3]} << 32 | table[2], table[1], queue});
        Gate gate{nodes_.back().truth, table[1], table[0], {}};
        std::copy(table.begin() + 4, table.end(), gate.inputs);
        (table[0] ? tables_ : flip_flops_).push_back(gate);
    }

    void read_ram(Reader& reader) {
        Ram ram{reader.list(), {}, {}};
        ram.writers.resize(ram.bits.size());
        for (uint32_t ports = reader.list()[0]; ports; --ports) {
            const Numbers control = reader.list();
            const Port port{control[0],    control[1],    control[2],    reader.list(),
                            reader.list(), reader.list(), reader.list(), reader.list()};
            for (const Numbers& nets : {Numbers{port.reads, port.clears}, port.address, port.writes})
                for (uint32_t net : nets) listen(net, 0);
            ram.ports.push_back(port);
        }
        nodes_.push_back({0, uint32_t(rams_.size()), kRams});
        rams_.push_back(ram);
    }

    // Makes a net an input of the node that is about to be added.
    void listen(uint32_t net, uint8_t weight) { loads_[net].push_back({uint32_t(nodes_.size()), weight}); }

    void wake(uint32_t node) {
        if (nodes_[node].awake) return;
        nodes_[node].awake = true;
        waiting_[nodes_[node].queue].push_back(node);
    }

    const Numbers& take(uint32_t queue) {
        taken_.clear();
        taken_.swap(waiting_[queue]);
        for (uint32_t node : taken_) nodes_[node].awake = false;
        return taken_;
    }

    void set(uint32_t net, bool value) {
        if (values_[net] == value) return;
        values_[net] = value;
        settled_ = false;
        if (sweeps_left_) return;
        ++changes_;
        for (const Load& load : loads_[net]) {
            nodes_[load.node].row ^= load.weight;
            wake(load.node);
        }
    }

    // A table's inputs all come from lower levels, so one pass is enough.
    void settle() {
        if (settled_) return;
        if (sweeps_left_) {
            uint8_t* const values = values_.data();
            for (const Gate& table : tables_) values[table.output] = value_of(table, values);
        } else {
            for (uint32_t level = kFirstLevel; level < waiting_.size(); ++level)
                if (!waiting_[level].empty())
                    for (uint32_t node : take(level)) set(nodes_[node].output, nodes_[node].value());
        }
        settled_ = true;
    }

    static bool value_of(const Gate& gate, const uint8_t* values) {
        const auto bit = [&](int at) { return values[gate.inputs[at]] << at; };
        return gate.truth >> (bit(0) | bit(1) | bit(2) | bit(3) | bit(4) | bit(5)) & 1;
    }

    void sweep_edge() {
        uint8_t* const values = values_.data();
        next_.resize(flip_flops_.size());
        std::transform(flip_flops_.begin(), flip_flops_.end(), next_.begin(),
                       [=](const Gate& gate) { return Change{gate.output, value_of(gate, values)}; });
        for (Ram& ram : rams_) clock(ram);
        for (const Change& change : next_) values[change.net] = change.value;
        next_.clear();
        settled_ = false;
        if (sweeps_left_ == 1) resume_following();
        --sweeps_left_;
    }

    // Brings every node's row up to date, and has it looked at once more.
    void resume_following() {
        settle();
        for (Node& node : nodes_) node.row = 0;
        for (size_t net = 0; net < values_.size(); ++net)
            if (values_[net])
                for (const Load& load : loads_[net]) nodes_[load.node].row |= load.weight;
        for (uint32_t node = 0; node < nodes_.size(); ++node) wake(node);
    }

    // Returns where the bits of the word at a port's address are.
    const uint32_t* word(const Port& port) const {
        size_t address = 0;
        for (size_t bit = 0; bit < port.address.size(); ++bit) address |= size_t{values_[port.address[bit]]} << bit;
        return &port.places[address * (port.places.size() >> port.address.size())];
    }

    // Returns whether anything was written, in which case the next edge may differ with the same inputs.
    bool clock(Ram& ram) {
        written_.clear();
        for (size_t number = 0; number < ram.ports.size(); ++number) {
            const Port& port = ram.ports[number];
            const uint32_t* places = word(port);
            for (size_t bit = 0; bit < port.writes.size(); ++bit) {
                if (!values_[port.writes[bit]]) continue;
                const bool contested = ram.writers[places[bit]];
                ram.writers[places[bit]] |= 1 << number;
                written_.push_back({places[bit], contested ? garbage() : bool(values_[port.data[bit]])});
            }
        }
        for (size_t number = 0; number < ram.ports.size(); ++number) read(ram, number);
        for (const Change& bit : written_) {
            ram.bits[bit.net] = bit.value;
            ram.writers[bit.net] = 0;
        }
        return !written_.empty();
    }

    void read(const Ram& ram, size_t number) {
        const Port& port = ram.ports[number];
        if (!values_[port.reads] && !values_[port.clears]) return;
        const uint32_t* places = word(port);
        bool collides = false;
        for (size_t bit = 0; bit < port.outputs.size(); ++bit) collides |= ram.writers[places[bit]] & ~(1 << number);
        for (size_t bit = 0; bit < port.outputs.size(); ++bit) {
            bool value = ram.bits[places[bit]];
            if (collides) value = garbage();
            else if (port.reads_new && ram.writers[places[bit]]) value = values_[port.data[bit]];
            next_.push_back({port.outputs[bit], value && !values_[port.clears]});
        }
    }

    bool garbage() { return random_() & 1; }

    std::vector<uint8_t> values_;
    std::vector<std::vector<Load>> loads_;
    std::vector<Node> nodes_;
    std::vector<Gate> tables_, flip_flops_;
    std::vector<Ram> rams_;
    std::vector<Numbers> waiting_;
    std::vector<Change> next_, written_;
    Numbers inputs_, outputs_, taken_;
    bool settled_ = false;
    size_t changes_ = 0;
    int sweeps_left_ = 0;
    std::mt19937 random_;  // with the same seed in every run
};

}  // namespace gates
