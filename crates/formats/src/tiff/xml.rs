//! An XML document as a tree, which is written again as it was read but for what has been changed.

use quick_xml::events::{BytesEnd, BytesStart, Event};

const DEEPEST: usize = 64;

#[derive(Clone)]
pub(super) enum Node {
    Element(Element),
    /// Text, a comment or the like.
    Other(Event<'static>),
}

#[derive(Clone)]
pub(super) struct Element {
    start: BytesStart<'static>,
    pub(super) children: Vec<Node>,
}

impl Element {
    /// With its namespace's prefix, if it has one.
    pub(super) fn new(name: &str) -> Self {
        Self { start: BytesStart::new(name.to_owned()), children: Vec::new() }
    }

    /// An element without a name, whose children are the document's.
    pub(super) fn parse_document(text: &str) -> Option<Self> {
        let mut reader = quick_xml::Reader::from_str(text);
        let mut open = vec![Self::new("")];
        while open.len() < DEEPEST {
            let node = match reader.read_event().ok()?.into_owned() {
                Event::Eof => return open.pop().filter(|_| open.is_empty()),
                Event::Start(start) => {
                    open.push(Self { start, children: Vec::new() });
                    continue;
                }
                Event::End(_) => Node::Element(open.pop()?),
                Event::Empty(start) => Node::Element(Self { start, children: Vec::new() }),
                other => Node::Other(other),
            };
            open.last_mut()?.children.push(node);
        }
        None
    }

    /// Whatever its namespace.
    pub(super) fn is(&self, name: &str) -> bool {
        self.start.local_name().as_ref() == name.as_bytes()
    }

    pub(super) fn full_name(&self) -> String {
        String::from_utf8_lossy(self.start.name().as_ref()).into_owned()
    }

    pub(super) fn all(&self, name: &'static str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter_map(move |node| match node {
            Node::Element(child) if child.is(name) => Some(child),
            _ => None,
        })
    }

    /// Lets `keep` change each child element, and removes those for which it is false.
    pub(super) fn retain(&mut self, keep: &mut dyn FnMut(&mut Self) -> bool) {
        self.children.retain_mut(|node| if let Node::Element(child) = node { keep(child) } else { true });
    }

    pub(super) fn attribute(&self, name: &str) -> Option<String> {
        let attribute = self.start.try_get_attribute(name).ok()??;
        Some(quick_xml::escape::unescape(&String::from_utf8_lossy(&attribute.value)).ok()?.trim().to_owned())
    }

    pub(super) fn number(&self, name: &str) -> Option<usize> {
        self.attribute(name)?.parse().ok()
    }

    /// Gives an attribute a number, or removes it.
    pub(super) fn set(&mut self, name: &str, number: Option<usize>) {
        let mut start = BytesStart::new(self.full_name());
        for mut attribute in self.start.attributes().flatten().filter(|other| other.key.as_ref() != name.as_bytes()) {
            // Its value may have stood in single quotes.
            attribute.value = String::from_utf8_lossy(&attribute.value).replace('"', "&quot;").into_bytes().into();
            start.push_attribute(attribute);
        }
        if let Some(number) = number {
            start.push_attribute((name, number.to_string().as_str()));
        }
        self.start = start;
    }

    /// The XML between its tags.
    pub(super) fn content(&self) -> String {
        let mut writer = quick_xml::Writer::new(Vec::new());
        self.visit(&mut |event| writer.write_event(event).expect("writing to memory does not fail"));
        String::from_utf8_lossy(&writer.into_inner()).into_owned()
    }

    fn visit(&self, emit: &mut dyn FnMut(Event)) {
        for node in &self.children {
            match node {
                Node::Other(event) => emit(event.borrow()),
                Node::Element(child) if child.children.is_empty() => emit(Event::Empty(child.start.borrow())),
                Node::Element(child) => {
                    emit(Event::Start(child.start.borrow()));
                    child.visit(emit);
                    emit(Event::End(BytesEnd::new(child.full_name())));
                }
            }
        }
    }
}
