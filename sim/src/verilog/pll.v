// Stands in for the PLL. It is a wire, so the bench clocks the core directly, and it locks only
// if its dividers would halve the board's clock.
module SB_PLL40_CORE #(
    parameter FEEDBACK_PATH = "SIMPLE", PLLOUT_SELECT = "GENCLK",
    parameter DELAY_ADJUSTMENT_MODE_FEEDBACK = "FIXED", DELAY_ADJUSTMENT_MODE_RELATIVE = "FIXED",
    parameter DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0, SHIFTREG_DIV_MODE = 0,
    parameter FDA_FEEDBACK = 0, FDA_RELATIVE = 0, ENABLE_ICEGATE = 0, TEST_MODE = 0
) (
    input wire REFERENCECLK, RESETB, BYPASS, EXTFEEDBACK, LATCHINPUTVALUE, SDI, SCLK,
    input wire [7:0] DYNAMICDELAY,
    output wire PLLOUTGLOBAL, PLLOUTCORE, LOCK, SDO
);
    assign {PLLOUTGLOBAL, PLLOUTCORE, SDO} = {REFERENCECLK, REFERENCECLK, 1'b0};
    assign LOCK = RESETB && !BYPASS && 2 * (DIVF + 1) == (DIVR + 1) << DIVQ;
endmodule
