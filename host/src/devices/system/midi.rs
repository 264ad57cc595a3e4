//! MIDI input ports.

use midir::{MidiInput, MidiInputConnection};

use super::server;
use crate::devices::{DeviceError, Fault};

const CLIENT: &str = "icetone";

/// The names of the MIDI inputs.
pub fn midi_inputs() -> Result<Vec<String>, DeviceError> {
    Ok(MidiPorts::new()?.names())
}

/// A view of the ports, which come and go.
pub(crate) struct MidiPorts {
    client: MidiInput,
    _server: server::Watch,
}

impl MidiPorts {
    pub fn new() -> Result<Self, DeviceError> {
        super::hush_libraries();
        let client = MidiInput::new("icetone-scan").map_err(|_| Fault::NoMidiService.of("MIDI"))?;
        Ok(Self {
            client,
            _server: server::watch(),
        })
    }

    pub fn names(&self) -> Vec<String> {
        self.client
            .ports()
            .iter()
            .filter_map(|port| self.client.port_name(port).ok())
            .collect()
    }

    /// Listens to the port of this name, or with none, on a new port for other programs to play.
    pub fn connect(
        &self,
        name: Option<&str>,
        mut deliver: impl FnMut(&[u8]) + Send + 'static,
    ) -> Option<MidiInputConnection<()>> {
        let client = MidiInput::new(CLIENT).ok()?;
        let callback = move |_, bytes: &[u8], _: &mut ()| deliver(bytes);
        match name {
            Some(name) => {
                let named = |port: &_| self.client.port_name(port).is_ok_and(|found| found == name);
                let port = self.client.ports().into_iter().find(named)?;
                client.connect(&port, "keyboard", callback, ()).ok()
            }
            #[cfg(unix)]
            None => midir::os::unix::VirtualInput::create_virtual(client, "in", callback, ()).ok(),
            #[cfg(not(unix))]
            None => None,
        }
    }
}
