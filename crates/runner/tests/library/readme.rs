//! The README's example in Rust.

use nlbench::{Damage, Picture, Restorer};

fn example() -> Result<(), nlbench::Error> {
    let mut picture = Picture::open("noisy.png")?;
    let restorer = Restorer::default().set("effort", "fast");
    picture.image = restorer.restore(picture.image, &Damage::Noise)?.image;
    picture.save("clean.png")?;
    Ok(())
}

#[test]
fn it_is_the_readmes_and_restores_a_colour_file() {
    let readme = include_str!("../../../../README.md");
    let lines = readme.split("```rust\n").nth(1).unwrap().lines().take_while(|line| *line != "```");
    assert_eq!(lines.filter(|line| include_str!("readme.rs").contains(&format!("{line}\n"))).count(), 5);

    let (folder, clean) =
        (tempfile::tempdir().unwrap(), nlbench::DataFolder::default().load("sample").unwrap().remove(0).clean);
    std::env::set_current_dir(folder.path()).unwrap();
    Picture::new(nlbench_core::Random::new(0).normal_field(clean.dim()) * 25.0 + &clean, nlbench::Form::eight_bit())
        .save("noisy.png")
        .unwrap();
    example().unwrap();
    let psnr = nlbench::Metric::Psnr.compare(&clean, &Picture::open("clean.png").unwrap().image).unwrap().unwrap();
    assert!(clean.dim().0 == 3 && psnr > 30.0, "{psnr}");
}
