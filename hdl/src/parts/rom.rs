//! A table in logic cells; the block RAMs are all spoken for.

use rust_hdl::prelude::*;

/// Looks up a word with no clock.
#[derive(LogicBlock, Default)]
pub(crate) struct Rom<const WIDTH: usize, const ADDRESS: usize> {
    pub address: Signal<In, Bits<ADDRESS>>,
    pub data: Signal<Out, Bits<WIDTH>>,
    _words: Vec<Bits<WIDTH>>,
}

impl<const WIDTH: usize, const ADDRESS: usize> Rom<WIDTH, ADDRESS> {
    /// Addresses past the last word read zero.
    pub fn new(words: impl IntoIterator<Item = u32>) -> Self {
        let words = words
            .into_iter()
            .chain(std::iter::repeat(0))
            .take(1 << ADDRESS);
        let _words = words.map(u32::to_bits).collect();
        Self {
            _words,
            ..Self::default()
        }
    }
}

impl<const WIDTH: usize, const ADDRESS: usize> Logic for Rom<WIDTH, ADDRESS> {
    fn update(&mut self) {
        self.data.next = self._words[self.address.val().index()];
    }

    fn connect(&mut self) {
        self.data.connect();
    }

    fn hdl(&self) -> Verilog {
        let entry = |(address, word): (usize, &Bits<WIDTH>)| {
            format!("    words[{address}] = {WIDTH}'d{};\n", word.to_u32())
        };
        let entries: String = self._words.iter().enumerate().map(entry).collect();
        Verilog::Wrapper(Wrapper {
            code: format!(
                "(* rom_style = \"logic\" *) reg [{WIDTH}-1:0] words [0:2**{ADDRESS}-1];
initial begin\n{entries}end
assign data = words[address];"
            ),
            cores: String::new(),
        })
    }
}
