//! Any bytes are a short error, or a field that can be asked for values.
#![no_main]

use fosls_problem::field::{FileField, Wanted};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let points = [[0.3, 0.3, 0.2], [1.0, 1.001, 0.0], [2.3, 0.3, 0.2]];
    for (name, dim, wanted) in [
        ("flow velocity", 2, Wanted::Vector),
        ("power", 2, Wanted::Scalar),
        ("power", 3, Wanted::ScalarOrTensor),
        ("order", 3, Wanted::Component(0)),
    ] {
        let (field, mut values) = (FileField::parse(bytes, name, dim, wanted), [0.0; 27]);
        if let Err(error) = field.and_then(|field| field.values_at(&points, &mut values)) {
            assert!(error.to_string().len() < 20_000);
        }
    }
});
