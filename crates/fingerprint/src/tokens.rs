//! Rust source reduced to what the compiler makes code of.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};

/// The same text for any two files that differ only in comments, unit tests, or what rustfmt changes.
pub(crate) fn canonical(source: &str) -> String {
    // The compiler's complaint about a file that does not parse is more helpful than ours would be.
    let Ok(mut file) = syn::parse_file(source) else { return source.into() };
    Normaliser.visit_file_mut(&mut file);
    let mut text = String::new();
    write_tokens(file.into_token_stream(), &mut text);
    text
}

/// Undoes the choices that rustfmt makes by the length of a line.
struct Normaliser;

fn remove_braces(expression: &mut syn::Expr) {
    while let syn::Expr::Block(syn::ExprBlock { label: None, block, .. }) = expression
        && let [syn::Stmt::Expr(inner, None)] = &block.stmts[..]
    {
        *expression = inner.clone();
    }
}

fn is_for_tests(attribute: &syn::Attribute) -> bool {
    attribute.meta.require_list().is_ok_and(|list| list.path.is_ident("cfg") && list.tokens.to_string() == "test")
}

impl VisitMut for Normaliser {
    fn visit_file_mut(&mut self, file: &mut syn::File) {
        file.items.retain(|item| !matches!(item, syn::Item::Mod(module) if module.attrs.iter().any(is_for_tests)));
        visit_mut::visit_file_mut(self, file);
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        remove_braces(&mut arm.body);
        arm.comma = Some(Default::default());
        visit_mut::visit_arm_mut(self, arm);
    }

    fn visit_expr_closure_mut(&mut self, closure: &mut syn::ExprClosure) {
        remove_braces(&mut closure.body);
        visit_mut::visit_expr_closure_mut(self, closure);
    }

    /// rustfmt also formats the functions that a macro is given.
    fn visit_item_macro_mut(&mut self, item: &mut syn::ItemMacro) {
        if let Ok(mut function) = item.mac.parse_body::<syn::ItemFn>() {
            self.visit_item_fn_mut(&mut function);
            item.mac.tokens = function.into_token_stream();
        }
    }
}

fn is_mark(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(punctuation) if punctuation.as_char() == mark)
}

fn is_documentation(token: &TokenTree) -> bool {
    let TokenTree::Group(group) = token else { return false };
    group.delimiter() == Delimiter::Bracket
        && group.stream().into_iter().next().is_some_and(|first| first.to_string() == "doc")
}

/// Leaves out documentation and trailing commas.
fn write_tokens(stream: TokenStream, text: &mut String) {
    let tokens: Vec<_> = stream.into_iter().collect();
    let mut rest = &tokens[..];
    loop {
        rest = match rest {
            [] => return,
            [comma] if is_mark(comma, ',') => return,
            [hash, attribute, tail @ ..] if is_mark(hash, '#') && is_documentation(attribute) => tail,
            [hash, bang, attribute, tail @ ..]
                if is_mark(hash, '#') && is_mark(bang, '!') && is_documentation(attribute) =>
            {
                tail
            }
            [TokenTree::Group(group), tail @ ..] => {
                *text += &format!("{:?}(", group.delimiter());
                write_tokens(group.stream(), text);
                *text += ")";
                tail
            }
            [token, tail @ ..] => {
                *text += &format!("{token} ");
                tail
            }
        };
    }
}

#[cfg(test)]
mod tests {
    use super::canonical;

    const PLAIN: &str = r#"fn f(x: f32) -> f32 { match g(x, |y| y + 1.5, "a b") { 0 => x, _ => -x } }"#;

    #[test]
    fn comments_layout_and_tests_do_not_count() {
        let adorned =
            "//! About.\r\n/// More.\nfn f(\n x: f32,\n) -> f32 {\n // Why.\n match g(x, |y| { y + 1.5 }, \"a b\",) {
            0 => { x }\n _ => -x, /* aside */ } }\n#[cfg(test)]\nmod tests { fn t() {} }";
        assert_eq!(canonical(adorned), canonical(PLAIN));
        assert_eq!(canonical(&format!("kernel!(/// Why.\n{PLAIN});")), canonical(&format!("kernel!({PLAIN});")));
    }

    #[test]
    fn any_change_of_code_counts() {
        for (old, new) in [("1.5", "1.6"), ("+", "-"), ("a b", "a  b"), ("f32", "f64"), ("y + 1.5", "(y + 1.5)")] {
            assert_ne!(canonical(&PLAIN.replace(old, new)), canonical(PLAIN), "{new}");
        }
    }
}
