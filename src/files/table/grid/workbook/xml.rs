//! Walks the tags of an XML part of a workbook.

use std::io::BufReader;

use quick_xml::events::{BytesStart, Event};

use super::{Archive, damaged};
use crate::plant::InputError;

/// An opening tag. Names are taken without their namespace prefixes.
pub(super) struct Tag<'a>(BytesStart<'a>);

impl Tag<'_> {
    pub(super) fn is(&self, name: &str) -> bool {
        self.0.local_name().as_ref() == name
    }

    /// The values of the attributes of this name. Two namespaces may each have one.
    pub(super) fn all(&self, name: &str) -> impl Iterator<Item = String> {
        let named = self.0.attributes().flatten().filter(move |attribute| attribute.key.local_name().as_ref() == name);
        named.filter_map(|attribute| Some(quick_xml::escape::unescape(&attribute.value).ok()?.into_owned()))
    }

    pub(super) fn get(&self, name: &str) -> Option<String> {
        self.all(name).next()
    }

    /// A whole number, cut to more than any sheet has rows.
    pub(super) fn count(&self, name: &str) -> Option<usize> {
        self.get(name)?.parse().ok().map(|count: u64| count.min(1 << 24) as usize)
    }
}

/// Calls `visit` with each opening tag of a part, in order.
pub(super) fn for_each_tag(archive: &mut Archive, part: &str, mut visit: impl FnMut(Tag)) -> Result<(), InputError> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(archive.by_name(part).map_err(damaged)?));
    reader.config_mut().check_end_names = false;
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) | Event::Empty(tag) => visit(Tag(tag)),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}
