//! A shop whose pricing rule is an Aloe script: `cargo run --example embedding`.

use std::collections::HashMap;
use std::time::Duration;

use aloe::{Aloe, Value};

const RULE: &str = r#"
(define (line-total line)
  (* (price-of (car line)) (cdr line)))

(lambda (basket)
  (let ([total (apply + (map line-total basket))])
    (cond [(< total discount-from) total]
          [else (display "a tenth off")
                (- total (quotient total 10))])))
"#;

fn main() -> aloe::Result<()> {
    let mut aloe = Aloe::builder()
        .max_heap(16 << 20)
        .timeout(Duration::from_secs(10))
        .capture_output()
        .build()?;

    let prices = HashMap::from([("aloe", 450), ("cactus", 300)]);
    aloe.define("discount-from", 2000)?;
    aloe.register("price-of", move |item: String| {
        prices.get(item.as_str()).copied().ok_or(format!("we sell no {item}"))
    })?;
    let price: Value = aloe.eval(RULE)?;

    for basket in [vec![("aloe", 1)], vec![("aloe", 4), ("cactus", 2)], vec![("fern", 1)]] {
        print!("{basket:?}: ");
        match aloe.call::<u64>(&price, (basket,)) {
            Ok(cents) => println!("{cents} cents {}", aloe.take_output()),
            Err(error) => println!("{error}"),
        }
    }
    Ok(())
}
