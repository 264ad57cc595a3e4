//! One MIDI channel at play: what its keys, pedals and controllers do to its notes.

use std::sync::Arc;

use icetone_spec::Capabilities;

use super::channel::controller::*;
use super::channel::{Channel, Master};
use super::keyboard::{Keyboard, Press};
use super::note::{Note, Onset, Source};
use super::notes::Notes;
use super::setup::{Instrument, Setup};
use super::voice::Stage;
use crate::bank::Kind;
use crate::factory;
use crate::patch::{Glide, Patch, Strike};
use crate::sampled::{self, Action, Player, SoundId};
use crate::tuning::Tuning;
use crate::units::Seconds;

/// The soft pedal plays a key with this much of its velocity: 4 dB less, and darker.
const SOFT_VELOCITY: f64 = 0.8;

/// What all parts share.
pub(super) struct Context<'a> {
    pub(super) now: Seconds,
    pub(super) engine: Capabilities,
    pub(super) setup: &'a Setup,
    pub(super) notes: &'a mut Notes,
}

/// What the next key will play.
enum Choice {
    Patch(Arc<Patch>),
    Keymap(usize),
    Phrase(usize),
    Nothing,
}

#[derive(Debug)]
pub(super) struct Part {
    pub(super) channel: Channel,
    number: usize,
    keyboard: Keyboard,
    last_key: Option<u8>,
    player: Option<Player>,
    /// The portamento for the waves that this key starts, which may come later than the key.
    wave_portamento: Option<(u8, Glide)>,
}

impl Part {
    pub(super) fn new(number: usize, setup: &Setup, engine: Capabilities) -> Self {
        Self {
            channel: Channel::new(number, Master::new(setup.gain_factors().0)),
            number,
            keyboard: Keyboard::default(),
            last_key: None,
            player: (setup.bank.clone())
                .map(|bank| Player::new(bank, number as u8, engine.sample_rate)),
            wave_portamento: None,
        }
    }

    pub(super) fn key_down(&mut self, key: u8, velocity: u8, context: &mut Context) {
        let softness = if self.channel.is_on(SOFT) {
            SOFT_VELOCITY
        } else {
            1.0
        };
        let velocity = (f64::from(velocity) * softness).round() as u8;
        let press = Press { key, velocity };
        let overlaps = self.keyboard.down().last().map(|press| press.key);
        self.keyboard.press(press);
        self.sound(press, overlaps, context);
    }

    pub(super) fn key_up(&mut self, key: u8, context: &mut Context) {
        self.lift(key, context);
        let is_mono = self.is_mono(&self.choice(context.setup));
        let earlier = self.keyboard.down().last().copied();
        if let Some(earlier) = earlier.filter(|_| is_mono && self.last_key == Some(key)) {
            self.sound(earlier, Some(key), context);
        }
        self.let_go(context);
    }

    /// Starts a key's note, or hands it one that sounds. `overlaps` is a key held until now.
    fn sound(&mut self, press: Press, overlaps: Option<u8>, context: &mut Context) {
        let choice = self.choice(context.setup);
        let is_drum = matches!(&choice, Choice::Patch(patch) if patch.is_drum(press.key));
        let drum = is_drum.then(|| Strike::new(press.key, press.velocity));
        let Some(strike) = drum.or(self.strike(press, &context.setup.tuning)) else {
            return;
        };
        let is_mono = self.is_mono(&choice);
        let named = self.channel.portamento_key.take();
        let last_key = self.last_key.replace(press.key);
        let (from, octave_time) = match (named, overlaps.filter(|_| is_mono)) {
            (None, Some(key)) => (Some(key), self.channel.legato_octave_time()),
            (None, None) if !self.channel.is_on(PORTAMENTO) => (None, Seconds(0.0)),
            _ => (named.or(last_key), self.channel.octave_time()),
        };

        let slurs_from = from
            .filter(|key| *key != press.key && (named.is_some() || is_mono && overlaps.is_some()));
        let slurred = slurs_from.filter(|_| matches!(choice, Choice::Patch(_)));
        let replaced: u128 = if is_mono { u128::MAX } else { 1 << press.key };
        let spared: u128 = slurred.map_or(0, |key| 1 << key);
        if !matches!(choice, Choice::Phrase(_)) {
            for key in self.keyboard.take_ringing(replaced & !spared) {
                self.release(key, context);
            }
        }
        self.keyboard.ring(press.key);
        let mut notes = context.notes.of_channel(self.number);
        if let Some(note) = notes.find(|note| note.awaits_release() && Some(note.key) == slurred) {
            return note.slur(strike, octave_time, &self.channel);
        }
        drop(notes);

        let start = from.and_then(|key| context.setup.tuning.frequency(self.number as u8, key));
        let portamento = start.filter(|_| octave_time.0 > 0.0).map(|start| {
            let offset = start.above(strike.frequency);
            Glide {
                offset,
                time: Seconds(octave_time.0 * offset.0.abs() / 1200.0),
            }
        });
        match choice {
            Choice::Patch(patch) => self.start(Source::Patch(patch), strike, portamento, context),
            Choice::Keymap(instrument) | Choice::Phrase(instrument) => {
                self.wave_portamento = portamento.map(|glide| (press.key, glide));
                self.press_wave(strike, instrument, context);
            }
            Choice::Nothing => {}
        }
    }

    fn strike(&self, Press { key, velocity }: Press, tuning: &Tuning) -> Option<Strike> {
        let frequency = tuning.frequency(self.number as u8, key)?;
        Some(Strike {
            key,
            velocity,
            frequency,
        })
    }

    fn choice(&self, setup: &Setup) -> Choice {
        let Channel { program, bank, .. } = self.channel;
        match &setup.instruments[self.number] {
            None if self.channel.plays_drums => Choice::Patch(factory::drums()),
            None => Choice::Patch(factory::program(bank, program)),
            Some(Instrument::Patch(patch)) => Choice::Patch(patch.clone()),
            Some(Instrument::Sampled(range)) => {
                let index = range.start + usize::from(program) % range.len().max(1);
                let instruments = setup
                    .bank
                    .as_ref()
                    .map(|bank| &bank.directory().instruments);
                match instruments
                    .and_then(|all| all.get(index))
                    .map(|chosen| &chosen.kind)
                {
                    Some(Kind::Keymap(_)) => Choice::Keymap(index),
                    Some(Kind::Phrase(_)) => Choice::Phrase(index),
                    None => Choice::Nothing,
                }
            }
        }
    }

    /// A phrase has its own rules for keys that overlap.
    fn is_mono(&self, choice: &Choice) -> bool {
        self.channel.mono && !matches!(choice, Choice::Phrase(_))
    }

    fn start(
        &mut self,
        source: Source,
        strike: Strike,
        portamento: Option<Glide>,
        context: &mut Context,
    ) {
        let onset = Onset {
            channel: self.number,
            source,
            strike,
            portamento,
        };
        let Some(note) = Note::new(onset, &self.channel, context.engine) else {
            return;
        };
        let group = note.choke_group();
        let others = context.notes.of_channel(self.number);
        for choked in others.filter(|other| group.is_some() && other.choke_group() == group) {
            choked.voice.advance_to(Stage::Stopped);
        }
        context.notes.add(note);
    }

    fn lift(&mut self, key: u8, context: &mut Context) {
        self.keyboard.lift(key);
        self.wave_portamento.take_if(|(sliding, _)| *sliding == key);
        for note in context
            .notes
            .of_channel(self.number)
            .filter(|note| note.key == key)
        {
            note.key_is_down = false;
        }
        if let Some(player) = &mut self.player {
            player.key_up(context.now, key);
        }
    }

    fn let_go(&mut self, context: &mut Context) {
        let [sustain, sostenuto] = [SUSTAIN, SOSTENUTO].map(|pedal| self.channel.is_on(pedal));
        for key in self.keyboard.let_go(sustain, sostenuto) {
            self.release(key, context);
        }
    }

    fn release(&mut self, key: u8, context: &mut Context) {
        for note in context.notes.of_channel(self.number) {
            if note.key == key && note.awaits_release() {
                note.voice.advance_to(Stage::Released);
            }
        }
        if let Some(player) = &mut self.player {
            player.release(context.now, key);
        }
    }

    pub(super) fn control(&mut self, number: u8, value: u8, context: &mut Context) {
        self.channel.control(number, value);
        if let Some(player) = &mut self.player {
            player.controller(number, value);
        }
        match number {
            SOUND_OFF => self.cut(context.notes),
            NOTES_OFF.. => self.lift_all(context),
            SUSTAIN | SOSTENUTO | RESET => self.let_go(context),
            _ => {}
        }
        for note in context.notes.of_channel(self.number) {
            note.pressure *= u8::from(number != RESET);
            note.touch(Some(if number == RESET { EXPRESSION } else { number }));
        }
    }

    pub(super) fn press_harder(&mut self, key: u8, pressure: u8, notes: &mut Notes) {
        for note in notes.of_channel(self.number).filter(|note| note.key == key) {
            note.pressure = pressure;
            note.touch(None);
        }
    }

    /// Has the notes follow a change to the channel.
    pub(super) fn touch(&self, notes: &mut Notes) {
        notes
            .of_channel(self.number)
            .for_each(|note| note.touch(None));
    }

    /// Has the notes follow a change to the tuning.
    pub(super) fn retune(&self, context: &mut Context) {
        for note in context.notes.of_channel(self.number) {
            if let Some(frequency) = context.setup.tuning.frequency(self.number as u8, note.key) {
                note.retune(note.key, frequency, &self.channel);
            }
        }
    }

    fn lift_all(&mut self, context: &mut Context) {
        while let Some(press) = self.keyboard.down().first() {
            self.lift(press.key, context);
        }
        self.let_go(context);
    }

    /// Lifts every key and pedal.
    pub(super) fn release_all(&mut self, context: &mut Context) {
        for number in [SUSTAIN, SOSTENUTO, NOTES_OFF] {
            self.control(number, 0, context);
        }
    }

    /// Fades every note fast.
    pub(super) fn cut(&mut self, notes: &mut Notes) {
        self.keyboard = Keyboard::default();
        self.player.iter_mut().for_each(Player::silence);
        for note in notes.of_channel(self.number) {
            note.voice.advance_to(Stage::Stopped);
        }
    }

    /// Releases every note and returns to the state at power-on.
    pub(super) fn reset(&mut self, context: &mut Context) {
        self.release_all(context);
        self.control(RESET, 0, context);
        self.channel = Channel::new(self.number, Master::new(self.channel.master.gain));
        self.last_key = None;
    }

    /// Sounds again those of the `lost` notes that are still held.
    pub(super) fn revive(&mut self, lost: &[Note], context: &mut Context) {
        self.player.iter_mut().for_each(Player::silence);
        let number = self.number;
        let own = lost.iter().filter(|note| note.onset.channel == number);
        for note in own
            .clone()
            .filter_map(|note| note.revived(&self.channel, context.engine))
        {
            context.notes.add(note);
        }
        let (Choice::Keymap(instrument) | Choice::Phrase(instrument)) = self.choice(context.setup)
        else {
            return;
        };
        for press in self.keyboard.down().to_vec() {
            let sounded = own
                .clone()
                .any(|note| note.key == press.key && note.voice.stage() == Stage::Playing);
            if let Some(strike) = self
                .strike(press, &context.setup.tuning)
                .filter(|_| sounded)
            {
                self.press_wave(strike, instrument, context);
            }
        }
    }

    fn press_wave(&mut self, strike: Strike, instrument: usize, context: &mut Context) {
        if let Some(player) = &mut self.player {
            let reach = self.channel.reach();
            player.key_down(
                context.now,
                sampled::Press {
                    strike,
                    instrument,
                    reach,
                },
            );
        }
    }

    pub(super) fn wave_ended(&mut self, sound: SoundId) {
        self.player
            .iter_mut()
            .for_each(|player| player.ended(sound));
    }

    pub(super) fn next_wave_action(&self) -> Option<Seconds> {
        self.player.as_ref()?.next_due()
    }

    /// Does all that the bank's player has due.
    pub(super) fn play_waves(&mut self, context: &mut Context) {
        while let Some(action) = self
            .player
            .as_mut()
            .and_then(|player| player.take_due(context.now))
        {
            match action {
                Action::Start(wave) => {
                    let portamento = self
                        .wave_portamento
                        .filter(|(key, _)| *key == wave.strike.key);
                    self.start(
                        Source::Wave(wave),
                        wave.strike,
                        portamento.map(|(_, glide)| glide),
                        context,
                    );
                }
                Action::Ramp {
                    sound,
                    level,
                    times,
                } => {
                    if let Some(note) = context
                        .notes
                        .of_channel(self.number)
                        .find(|note| note.wave() == Some(sound))
                    {
                        note.voice.ramp(level, times);
                    }
                }
                Action::Leave { sound, samples } => {
                    if let Some(note) = context
                        .notes
                        .of_channel(self.number)
                        .find(|note| note.wave() == Some(sound))
                    {
                        note.voice.leave(samples);
                    }
                }
            }
        }
    }
}
