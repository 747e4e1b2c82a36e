//! Links and codecs against real peers.
