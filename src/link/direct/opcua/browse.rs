//! A server's variables, named as a cell file names them.

use std::collections::{HashSet, VecDeque};

use opcua::client::Session;
use opcua::types::{
    BrowseDescription, BrowseDirection, BrowseResultMask, Error, NamespaceMap, NodeClass, NodeId,
    ObjectId, ReferenceDescription, ReferenceTypeId, TimestampsToReturn,
};
use serde::Serialize;

use super::session::{self, explain, resolve};
use super::values::shown;
use crate::config::cell::Server;

const MAX_NODES: usize = 2000;

#[derive(Default, Serialize)]
pub struct Listing {
    pub variables: Vec<Variable>,
    /// False, if there were too many nodes to visit.
    pub complete: bool,
}

#[derive(Serialize)]
pub struct Variable {
    pub path: String,
    pub node: String,
    pub value: String,
}

/// Those below the node `under`, or all but the server's own.
pub fn browse(server: &Server, under: Option<&str>) -> Result<Listing, String> {
    let work = async |session: &Session| {
        let lost = |error: Error| explain(server, error.status());
        let namespaces = session.read_namespace_array().await.map_err(lost)?;
        let start =
            under.map_or(Ok(ObjectId::ObjectsFolder.into()), |it| resolve(it, &namespaces))?;
        walk(session, start, &namespaces).await.map_err(lost)
    };
    session::run(server, std::future::pending(), work).map(Option::unwrap_or_default)
}

async fn walk(
    session: &Session,
    start: NodeId,
    namespaces: &NamespaceMap,
) -> Result<Listing, Error> {
    let (mut waiting, mut seen) = (VecDeque::from([(start, String::new())]), HashSet::new());
    let mut variables = Vec::new();
    while let Some((parent, above)) = waiting.pop_front() {
        for child in children(session, parent).await? {
            let node = child.node_id.node_id;
            if node.namespace == 0 || !seen.insert(node.clone()) {
                continue;
            }
            if seen.len() > MAX_NODES {
                return Ok(Listing { variables, complete: false });
            }
            let path = format!("{above}/{}", child.browse_name.name);
            if child.node_class == NodeClass::Variable {
                let values =
                    session.read(&[node.clone().into()], TimestampsToReturn::Neither, 0.0).await?;
                let value = values.first().map(shown).unwrap_or_default();
                variables.push(Variable {
                    path: path.clone(),
                    node: name_of(&node, namespaces),
                    value,
                });
            }
            waiting.push_back((node, path));
        }
    }
    Ok(Listing { variables, complete: true })
}

async fn children(session: &Session, node_id: NodeId) -> Result<Vec<ReferenceDescription>, Error> {
    let request = BrowseDescription {
        node_id,
        browse_direction: BrowseDirection::Forward,
        reference_type_id: ReferenceTypeId::HierarchicalReferences.into(),
        include_subtypes: true,
        node_class_mask: NodeClass::Object as u32 | NodeClass::Variable as u32,
        result_mask: BrowseResultMask::All as u32,
    };
    let (mut found, mut page) = (Vec::new(), session.browse(&[request], 0, None).await?.pop());
    while let Some(result) = page.take() {
        let more = result.references.unwrap_or_default();
        if !more.is_empty()
            && !result.continuation_point.is_null_or_empty()
            && found.len() <= MAX_NODES
        {
            page = session.browse_next(false, &[result.continuation_point]).await?.pop();
        }
        found.extend(more);
    }
    Ok(found)
}

fn name_of(node: &NodeId, namespaces: &NamespaceMap) -> String {
    let mut known = namespaces.known_namespaces().iter();
    match known.find(|(uri, index)| **index == node.namespace && !uri.contains(';')) {
        Some((uri, _)) => format!("nsu={uri};{}", node.identifier),
        None => node.to_string(),
    }
}
