// Plays recorded inputs into the bench, and prints its outputs after each clock in four states.
module replay;
    parameter CLOCKS = 1;
    reg [4:0] recorded [0:CLOCKS-1];
    reg clock = 0;
    reg [4:0] inputs;
    wire [17:0] outputs;
    integer step;
    bench board(clock, inputs, outputs);
    initial begin
        $readmemh("inputs.hex", recorded);
        for (step = 0; step < CLOCKS; step = step + 1) begin
            #1 inputs = recorded[step];
            #1 clock = 1;
            #1 $display("%b", outputs);
            clock = 0;
        end
    end
endmodule
