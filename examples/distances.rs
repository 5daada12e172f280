//! The crate without Python: `cargo run --release --example distances`.

use pdmatch::{Diagram, Options};

fn main() -> pdmatch::Result<()> {
    let a = Diagram::new(vec![[0.0, 4.0], [1.0, 2.0], [0.0, f64::INFINITY]])?;
    let b = Diagram::with_masses(vec![[0.0, 5.0], [0.5, f64::INFINITY]], vec![2, 1])?;
    let options = Options::default().order(2.0);

    println!("bottleneck   {}", pdmatch::bottleneck(&a, &b, &options)?);
    println!("wasserstein  {}", pdmatch::wasserstein(&a, &b, &options)?);
    for pair in pdmatch::r#match(&a, &b, &options)?.pairs {
        println!("rows {:?}: mass {}, length {}", pair.rows, pair.mass, pair.length);
    }
    Ok(())
}
