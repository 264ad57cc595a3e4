//! Each fault of a device is named, with its cure.

use super::rig::Rig;

#[test]
fn a_board_is_listed_with_its_size_until_a_player_has_it() {
    let rig = Rig::new();
    let _board = rig.board("board", "--slots 160");
    let listing = rig.start("icetone devices --port board --json").finish();
    assert_eq!(listing["boards"][0]["slots"], 160);
    assert!(listing["boards"][0]["problem"].is_null());

    let player = rig.start("icetone play --midi-in keys --port board");
    player.wait_for("playing on board (160 slots");
    let mut devices = rig.start("icetone devices --port board");
    assert_eq!(devices.exit_code(), Some(1));
    assert!(
        devices
            .output()
            .contains("board: the port is busy\n    to fix: close the program")
    );
}

#[test]
fn a_bad_port_or_input_gets_one_line_that_names_it() {
    let rig = Rig::new();
    rig.write_song(&[60]);
    let _board = rig.board("board", "");
    for (flags, error) in [
        ("--port nowhere", "nowhere: no such device"),
        ("--port song.mid", "song.mid: this is not a serial port"),
        (
            "--port board --midi-in ./nowhere",
            "./nowhere: no such device",
        ),
        (
            "--port board --midi-in song.mid",
            "song.mid: this is not a raw MIDI stream",
        ),
        (
            "--port board --midi-in .",
            ".: this is not a raw MIDI stream",
        ),
        (
            "--port board sine.toml",
            "sine.toml: this is not a MIDI file",
        ),
    ] {
        let messages = rig.start(&format!("icetone play {flags}")).refusal();
        assert!(
            messages.starts_with(&format!("error: {error}")),
            "{messages}"
        );
        assert_eq!(messages.lines().count(), 1, "{messages}");
    }
}

#[test]
fn the_udev_rule_grants_access_and_wards_off_modem_probes() {
    let output = Rig::new()
        .command("icetone devices --udev-rule")
        .output()
        .unwrap();
    let rule = String::from_utf8(output.stdout).unwrap();
    for part in [
        "\"0403\"",
        "\"6010\"",
        "TAG+=\"uaccess\"",
        "ID_MM_DEVICE_IGNORE",
    ] {
        assert!(rule.contains(part), "{part}");
    }
}
