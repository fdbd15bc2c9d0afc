//! The certificates of a link, which are loaded when its file is read.

use crate::links::file::{Checked, Node};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore};
use std::path::Path;
use std::sync::Arc;

fn contents(node: &Node, folder: &Path) -> Checked<String> {
    let name = node.text()?;
    // A key that was pasted in must not be repeated in a message.
    node.require(!name.contains("-----"), "write the name of a file here")?;
    let path = folder.join(name);
    cellr_host::read_text(&path)
        .map_err(|error| node.mistake(format!("cannot read {}: {error}", path.display())))
}

fn certificates(node: &Node, folder: &Path) -> Checked<Vec<CertificateDer<'static>>> {
    let all: Result<Vec<_>, _> =
        CertificateDer::pem_slice_iter(contents(node, folder)?.as_bytes()).collect();
    all.ok()
        .filter(|all| !all.is_empty())
        .ok_or_else(|| node.mistake("the file has no certificate in PEM form"))
}

/// `tls` is a flag, or a map of files relative to `folder`.
pub fn read(tls: &Node, folder: &Path) -> Checked<Option<Arc<ClientConfig>>> {
    if tls.entries().is_err() && !tls.flag()? {
        return Ok(None);
    }
    tls.allow_keys(&["ca", "certificate", "key"])?;
    let mut roots = RootCertStore::empty();
    let trusted = tls.read("ca", |ca| certificates(ca, folder))?;
    roots.add_parsable_certificates(
        trusted.unwrap_or_else(|| rustls_native_certs::load_native_certs().certs),
    );
    tls.require(!roots.is_empty(), "there is no usable certificate to trust; name one with `ca`")?;
    #[allow(
        deprecated,
        reason = "ring lacks post-quantum key exchange, but the provider that has it takes minutes to build"
    )]
    let provider = rustls::crypto::ring::default_provider();
    let builder = ClientConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .map_err(|error| tls.mistake(error))?
        .with_root_certificates(roots);
    if tls.get("certificate").or(tls.get("key")).is_none() {
        return Ok(Some(builder.with_no_client_auth().into()));
    }
    let chain = certificates(&tls.needed("certificate")?, folder)?;
    let key = tls.needed("key")?;
    let secret = PrivateKeyDer::from_pem_slice(contents(&key, folder)?.as_bytes())
        .map_err(|_| key.mistake("the file has no unencrypted private key in PEM form"))?;
    let config = builder.with_client_auth_cert(chain, secret);
    config
        .map(|config| Some(config.into()))
        .map_err(|error| key.mistake(format!("it does not go with the certificate: {error}")))
}
