// The chip with its pins gathered into two words, in the order of `pins.rs`.
module bench(input wire clock, input wire [4:0] inputs, output wire [17:0] outputs);
    wire miso = inputs[2] ? inputs[3] : 1'bz;
    wire mosi = inputs[2] ? inputs[4] : 1'bz;
    assign outputs[3] = mosi;
    top chip(
        .board_clock(clock), .reset_n(inputs[0]), .usb_rx(inputs[1]), .flash_miso(miso),
        .usb_tx(outputs[0]), .flash_cs_n(outputs[1]), .flash_sck(outputs[2]), .flash_mosi(mosi),
        .i2s_mclk(outputs[4]), .i2s_bck(outputs[5]), .i2s_lrck(outputs[6]), .i2s_data(outputs[7]),
        .audio_left(outputs[8]), .audio_right(outputs[9]), .leds(outputs[17:10])
    );
endmodule
