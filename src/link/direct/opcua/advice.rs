//! Keeps a PLC's nodes equal to the present advice.

use opcua::types::{AttributeId, DataValue, NumericRange, WriteValue};

use super::session::resolve;
use super::values::NodeType;
use super::{Conversation, Ending};
use crate::config::cell::{AdviceField, AdviceTarget};
use crate::link::notice::{Notice, OVERTAKEN};

impl Conversation<'_> {
    /// Stops at the first part that does not read back, so that the heartbeat stops with it.
    pub(super) async fn advise(&self, last_recorded: &mut String) -> Ending {
        let (site, device) = (&self.link.site, &self.link.device);
        let Some(notice) = site.notice.borrow().clone() else { return Ok(()) };
        let mut outcome = Ok(());
        for (field, target) in &device.advice {
            if let (AdviceTarget::Node(name), Ok(())) = (target, &outcome) {
                outcome = self.advise_part(&notice, *field, name).await?;
            }
        }
        site.record_advice(&notice, &device.name, outcome, last_recorded);
        Ok(())
    }

    /// The outer error is a lost connection.
    async fn advise_part(
        &self,
        notice: &Notice,
        field: AdviceField,
        name: &str,
    ) -> Result<Result<(), String>, String> {
        let node = match resolve(name, &self.namespaces) {
            Ok(node) => node,
            Err(why) => return Ok(Err(why)),
        };
        let kind = match self.type_of(name, &node).await? {
            Ok(kind) => kind,
            Err(why) => return Ok(Err(why)),
        };
        let word = notice.word(field, kind == NodeType::Boolean);
        let Some(due) = kind.holding(word.into()) else {
            return Ok(Err(format!("{name} cannot hold {word}")));
        };
        if self.read(node.clone()).await?.value.as_ref() == Some(&due) {
            return Ok(Ok(()));
        }
        if !self.link.site.still_advises(notice) {
            return Ok(Err(OVERTAKEN.to_owned()));
        }
        let value = DataValue::value_only(due.clone());
        let write = WriteValue::new(node.clone(), AttributeId::Value, NumericRange::None, value);
        self.session.write(&[write]).await.map_err(|error| self.lost(&error))?;
        let is_taken = self.read(node).await?.value == Some(due);
        Ok(is_taken.then_some(()).ok_or_else(|| format!("{name} does not read back as written")))
    }
}
