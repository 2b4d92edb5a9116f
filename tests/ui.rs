//! Each misuse of a macro gives one error, at the user's own tokens.

#[test]
fn misuses_give_one_clear_error() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
