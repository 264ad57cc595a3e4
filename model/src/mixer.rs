//! The slots, the voices and the claims between them, which commands change, and their mix.
//!
//! A slot or a voice is rendered only when a command is about to change it, and at the end of a
//! block. The mix is an exact sum, so that order changes no bit.

use std::ops::Range;
use std::sync::Arc;

use icetone_spec::command::{Command, Extension, Packed, Partial, Ramp};
use icetone_spec::envelope::AttackSkew;
use icetone_spec::wander::WanderMode;
use icetone_spec::{GROUP_SLOTS, SAMPLE_VOICES, SlotCount, VOICES};

use crate::claims::{Claim, Claims};
use crate::oscillator::Vectors;
use crate::slot::Slot;
use crate::streamer::Stream;
use crate::voice::Voice;

/// A block's exact sums, and the passes in which a stream was late.
#[derive(Default)]
pub(crate) struct Mix {
    first_pass: u64,
    pub sides: [Vec<i64>; 2],
    pub late: Vec<bool>,
}

impl Mix {
    fn begin(&mut self, passes: &Range<u64>) {
        let length = (passes.end - passes.start) as usize;
        self.first_pass = passes.start;
        self.late.clear();
        self.late.resize(length, false);
        for side in &mut self.sides {
            side.clear();
            side.resize(length, 0);
        }
    }

    fn place(&self, pass: u64) -> usize {
        (pass - self.first_pass) as usize
    }
}

pub(crate) struct Mixer {
    mix: Mix,
    size: SlotCount,
    vectors: Vectors,
    claims: Claims,
    voices: Vec<Voice>,
    named_voice: usize,
    wander_mode: WanderMode,
    slots: Vec<Slot>,
    armed: Vec<usize>,
    streams: Vec<Stream>,
}

impl Mixer {
    pub fn new(size: SlotCount, bank: &Arc<[u8]>, pass: u64, vectors: Vectors) -> Self {
        let stream = |channel: usize| Stream::new(channel, bank.clone(), pass);
        Self {
            mix: Mix::default(),
            size,
            vectors,
            claims: Claims::new(size.span()),
            voices: (0..VOICES).map(|voice| Voice::new(voice, pass)).collect(),
            named_voice: 0,
            wander_mode: WanderMode::Steady,
            slots: vec![Slot::default(); size.span()],
            armed: Vec::new(),
            streams: (0..SAMPLE_VOICES).map(stream).collect(),
        }
    }

    /// Renders the next block, with the commands that act in it.
    pub fn render(&mut self, passes: Range<u64>, commands: &[(u64, Packed)]) -> &Mix {
        self.mix.begin(&passes);
        for &(pass, packed) in commands {
            self.run(pass, packed.command());
            if let Some(Extension::Wander(mode)) = packed.extension() {
                self.wander_mode = mode;
            }
            if packed.starts() {
                self.start(pass);
            }
        }
        (0..VOICES).for_each(|voice| self.render_voice(voice, passes.end));
        &self.mix
    }

    fn run(&mut self, pass: u64, command: Command) {
        match command {
            Command::Wait | Command::Master(_) => {}
            Command::Partial(partial) => self.load(pass, &partial),
            Command::Ramp(ramp) => self.ramp(pass, &ramp),
            Command::Voice(settings) => {
                self.wander_mode = WanderMode::Steady;
                let voice = self.name_voice(settings.voice, pass);
                voice.pitch.set(&settings, pass);
                voice.gains.set(&settings);
            }
            Command::Modulate(motion) => {
                self.name_voice(motion.voice, pass)
                    .pitch
                    .modulate(&motion, pass);
            }
            Command::Stream { channel, address } => self.stream_at(channel, pass).start(address),
            Command::Leave { channel } => self.stream_at(channel, pass).leave(),
        }
    }

    fn name_voice(&mut self, voice: u8, pass: u64) -> &mut Voice {
        self.named_voice = voice.into();
        self.render_voice(self.named_voice, pass);
        &mut self.voices[self.named_voice]
    }

    fn stream_at(&mut self, channel: u8, pass: u64) -> &mut Stream {
        let slot = usize::from(self.size.sample_slot(channel));
        self.render_slot(slot, pass);
        let stream = &mut self.streams[usize::from(channel)];
        stream.rest_until(pass, self.slots[slot].phase);
        stream
    }

    fn exists(&self, slot: usize) -> bool {
        slot < self.size.get() || slot < self.size.span() && slot.is_multiple_of(GROUP_SLOTS)
    }

    fn channel_of(&self, slot: usize) -> Option<usize> {
        Some(slot.checked_sub(self.size.get())? / GROUP_SLOTS)
    }

    fn load(&mut self, pass: u64, partial: &Partial) {
        let slot = usize::from(partial.slot);
        if !self.exists(slot) {
            return;
        }
        self.render_slot(slot, pass);
        if let Some(skew) = partial.claims {
            self.claim(pass, slot, skew);
        }
        if let Some(channel) = self.channel_of(slot) {
            self.stream_at(channel as u8, pass);
        }
        self.slots[slot] = Slot::armed(partial, self.wander_mode, pass);
        self.armed.retain(|armed| *armed != slot);
        self.armed.push(slot);
    }

    fn claim(&mut self, pass: u64, slot: usize, skew: AttackSkew) {
        for neighbour in self.claims.reach(slot) {
            self.render_slot(neighbour, pass);
            let voice = &mut self.voices[self.claims.of_slot(neighbour).voice];
            voice.awake.retain(|awake| *awake != neighbour);
        }
        // A voice's gains stand still from its last claim to its next.
        for voice in self.claims.whose_naming_changes(slot, self.named_voice) {
            self.render_voice(voice, pass);
        }
        self.claims.claim(slot, self.named_voice, skew);
        for neighbour in self.claims.reach(slot) {
            self.wake(neighbour);
        }
    }

    /// A ramp or a start changes what a slot does *after* its pass.
    fn ramp(&mut self, pass: u64, ramp: &Ramp) {
        for slot in usize::from(ramp.first)..=usize::from(ramp.last) {
            if self.exists(slot) {
                self.render_slot(slot, pass + 1);
                self.slots[slot].envelope.ramp(pass, ramp);
                self.wake(slot);
            }
        }
    }

    fn start(&mut self, pass: u64) {
        while let Some(slot) = self.armed.pop() {
            self.render_slot(slot, pass + 1);
            let skew = self.claims.of_slot(slot).skew;
            self.slots[slot].envelope.start(skew);
            self.wake(slot);
        }
    }

    fn wake(&mut self, slot: usize) {
        let awake = &mut self.voices[self.claims.of_slot(slot).voice].awake;
        if !self.slots[slot].envelope.rests() && !awake.contains(&slot) {
            awake.push(slot);
        }
    }

    /// Adds a slot's passes before `end` to its voice's sum.
    fn render_slot(&mut self, number: usize, end: u64) {
        let channel = self.channel_of(number);
        let slot = &mut self.slots[number];
        let start = std::mem::replace(&mut slot.rendered, end);
        if start == end || slot.envelope.rests() {
            return;
        }
        let Claim { voice, skew, .. } = self.claims.of_slot(number);
        let (sum, pitch) = self.voices[voice].open(start..end);
        let pitches = pitch.from(start);
        match channel {
            None => slot.add_sine(start, pitches, skew, self.vectors, sum),
            Some(channel) => {
                let place = self.mix.place(start);
                let (stream, late) = (&mut self.streams[channel], &mut self.mix.late[place..]);
                slot.add_wave(start, pitches, skew, stream, sum, late);
            }
        }
    }

    /// Adds a voice's passes before `end` to the mix.
    fn render_voice(&mut self, number: usize, end: u64) {
        let mut awake = std::mem::take(&mut self.voices[number].awake);
        awake.retain(|slot| {
            self.render_slot(*slot, end);
            !self.slots[*slot].envelope.rests()
        });
        let (voice, place) = (&mut self.voices[number], self.mix.place(end));
        voice.awake = awake;
        let sides = self.mix.sides.each_mut().map(|side| &mut side[..place]);
        voice.mix(end, self.claims.names(number), sides, self.vectors);
    }
}
