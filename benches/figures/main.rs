//! Prints every figure in `docs/performance.md`. Name sections to run only those.

mod chip;
mod noise;
mod sound;
mod speed;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/cli/support.rs"]
mod support;

fn main() {
    let sections: [(&str, fn()); 7] = [
        ("sound", sound::print),
        ("render", speed::print_rendering),
        ("songs", speed::print_songs),
        ("noise", noise::print),
        ("simulators", speed::print_simulators),
        ("chip", chip::print_builds),
        ("cells", chip::print_cells),
    ];
    let named: Vec<String> = std::env::args()
        .skip(1)
        .filter(|name| name != "--bench")
        .collect();
    for name in &named {
        assert!(
            sections.iter().any(|(known, _)| known == name),
            "there is no section {name}"
        );
    }
    for (name, print) in sections {
        if named.is_empty() || named.iter().any(|wanted| wanted == name) {
            println!("\n{name}");
            print();
        }
    }
}
