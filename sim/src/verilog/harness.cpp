// The C interface that `verilator.rs` loads.
#include <cstdint>

#include "Vbench.h"

struct Chip {
    VerilatedContext context;
    Vbench bench{&context};
};

extern "C" {
Chip *chip_new() { return new Chip; }

void chip_free(Chip *chip) { delete chip; }

uint32_t chip_clock(Chip *chip, uint32_t inputs) {
    chip->bench.inputs = inputs;
    chip->bench.clock = 0;
    chip->bench.eval();
    chip->bench.clock = 1;
    chip->bench.eval();
    return chip->bench.outputs;
}
}
