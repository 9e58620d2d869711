//! The TLVs of an echo request.

use super::fec::Fec;
use super::mapping::Mapping;
use super::wire::{Tlv, tlv};

/// A Pad TLV's first byte, if the reply is to have it too.
const COPY_PAD: u8 = 2;

#[derive(Default)]
pub(super) struct Request {
    /// The Target FEC Stack, outermost first.
    pub fecs: Vec<Fec>,
    /// With the type of the TLV in which it came.
    pub mapping: Option<(u16, Mapping)>,
    pub reply_tos: Option<u8>,
    /// The TLVs that the reply repeats.
    pub copied: Vec<u8>,
    /// The mandatory TLVs that we do not understand.
    pub errored: Vec<u8>,
}

impl Request {
    /// Returns `None` if it is malformed.
    pub(super) fn read(tlvs: &[u8], is_v6: bool) -> Option<Self> {
        let mut request = Self::default();
        for it @ Tlv { kind, value } in Tlv::read_all(tlvs)? {
            match kind {
                tlv::FEC_STACK => request.read_fecs(value)?,
                tlv::MAPPING | tlv::OLD_MAPPING if request.mapping.is_some() => return None,
                tlv::MAPPING | tlv::OLD_MAPPING => {
                    request.mapping = Some((kind, Mapping::read(it, is_v6)?));
                }
                tlv::PAD if *value.first()? == COPY_PAD => {
                    Tlv::write(kind, value, &mut request.copied);
                }
                tlv::REPLY_TOS => request.reply_tos = Some(*value.first()?),
                tlv::PAD | tlv::VENDOR | tlv::FIRST_OPTIONAL.. => {}
                _ => Tlv::write(kind, value, &mut request.errored),
            }
        }
        (!request.fecs.is_empty() || !request.errored.is_empty()).then_some(request)
    }

    /// As among TLVs, an unknown sub-TLV is ignored if it is optional, and else reported.
    fn read_fecs(&mut self, stack: &[u8]) -> Option<()> {
        let mut unknown = Vec::new();
        self.fecs.clear();
        for it in Tlv::read_all(stack)? {
            if Fec::is_known_type(it.kind) {
                self.fecs.push(Fec::read(it)?);
            } else if it.kind < tlv::FIRST_OPTIONAL {
                Tlv::write(it.kind, it.value, &mut unknown);
            }
        }
        if !unknown.is_empty() {
            Tlv::write(tlv::FEC_STACK, &unknown, &mut self.errored);
        }
        Some(())
    }
}
