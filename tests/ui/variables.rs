use softcp::prelude::*;

#[derive(Variables)]
enum NotAStruct {
    Off,
}

#[derive(Variables)]
struct NoFields;

#[derive(Variables)]
struct Borrowed<'a> {
    name: &'a str,
}

#[derive(Variables)]
struct Misspelt {
    #[variables(nest)]
    works: bool,
}

#[derive(Variables)]
struct NotNested {
    #[variables(nested)]
    works: bool,
}

fn main() {
    Model::new().declare(MisspeltShape { works: bool::values() });
}
