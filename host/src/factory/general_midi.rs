//! The factory sound nearest to each General MIDI program.

/// Programs count from 0, as on the wire.
pub(super) fn sound_of(program: u8) -> &'static str {
    match program & 127 {
        0..=3 => "piano",
        4 | 5 => "electric-piano",
        6 | 7 => "harpsichord", // and clavinet

        8..=10 => "glockenspiel", // and celesta, music box
        11 => "vibraphone",
        12 | 13 => "marimba", // and xylophone
        14 => "bell",
        15 => "guitar", // dulcimer

        16..=18 => "drawbar-organ",
        19 | 20 => "organ",
        21..=23 => "reed", // accordions, harmonica

        24..=28 => "guitar",
        29 | 30 => "overdrive",
        31 => "harp", // guitar harmonics
        32..=39 => "bass",

        40..=43 => "violin",
        45 | 46 => "harp", // and pizzicato
        47 => "timpani",
        44 | 48..=51 => "strings",
        52..=54 => "choir",

        55..=57 | 59 | 61..=63 => "brass", // and orchestra hit
        58 | 60 => "horn",                 // and tuba
        64..=70 => "reed",
        71 => "clarinet",
        72..=79 => "flute",

        80 => "square",
        81 | 86 | 87 => "lead",
        82 | 83 => "flute", // calliope, chiff
        84 => "overdrive",  // charang
        85 | 91 => "choir",
        90 => "lead", // polysynth
        88 | 89 | 92..=95 | 97 | 100..=103 => "pad",
        96 | 98 => "vibraphone", // rain, crystal
        99 => "harp",            // atmosphere

        104..=106 => "guitar", // sitar, banjo, shamisen
        107 => "harp",         // koto
        108 => "marimba",      // kalimba
        109 | 111 => "reed",   // bagpipe, shanai
        110 => "violin",

        112 | 113 => "glockenspiel",  // tinkle bell, agogo
        114 => "vibraphone",          // steel drums
        115 => "marimba",             // woodblock
        116..=118 | 127 => "timpani", // taiko, toms, gunshot
        123 => "flute",               // bird
        124 => "glockenspiel",        // telephone
        _ => "wind", // reverse cymbal, fret noise, breath, seashore, helicopter, applause
    }
}
