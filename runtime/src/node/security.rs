//! Which addresses a node may use, and TLS.

use std::io;
use std::net::SocketAddr;

use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;

use crate::error::Error;

/// How a node's connections are protected, both those that it accepts and those that it makes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Security {
    /// Plain TCP, on loopback addresses only. Any process of the machine can connect.
    #[default]
    Loopback,
    /// Mutual TLS, on any address.
    #[cfg(feature = "tls")]
    Tls(Tls),
    /// Plain TCP on any address, for a network that is protected in some other way.
    Plaintext,
}

pub(super) trait Stream: AsyncRead + AsyncWrite + Unpin {}

impl<T: AsyncRead + AsyncWrite + Unpin> Stream for T {}

impl Security {
    pub(super) fn allow(&self, address: SocketAddr) -> Result<(), Error> {
        if matches!(self, Self::Loopback) && !address.ip().to_canonical().is_loopback() {
            return Err(Error::Insecure(address.to_string()));
        }
        Ok(())
    }

    /// Protects a stream that was `dialled` at this address, or else accepted. It also gives the
    /// names that the peer has proved.
    #[cfg_attr(not(feature = "tls"), expect(unused_variables))]
    pub(super) async fn wrap(
        &self,
        stream: TcpStream,
        dialled: Option<&str>,
    ) -> io::Result<(Box<dyn Stream>, Vec<String>)> {
        stream.set_nodelay(true)?;
        match self {
            Self::Loopback | Self::Plaintext => Ok((Box::new(stream), Vec::new())),
            #[cfg(feature = "tls")]
            Self::Tls(tls) => tls.wrap(stream, dialled).await,
        }
    }
}

#[cfg(feature = "tls")]
pub use tls::Tls;

#[cfg(feature = "tls")]
mod tls {
    use std::fmt::Display;
    use std::io;
    use std::sync::Arc;

    use tokio::net::TcpStream;
    use tokio_rustls::rustls::pki_types::pem::PemObject;
    use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
    use tokio_rustls::rustls::server::WebPkiClientVerifier;
    use tokio_rustls::rustls::{ClientConfig, RootCertStore, ServerConfig, crypto};
    use tokio_rustls::{TlsAcceptor, TlsConnector};

    use super::Stream;
    use crate::error::Error;

    /// A node's certificate, and the authorities whose certificates it accepts from peers.
    ///
    /// Both sides show a certificate. That of the side that listens must also name the host that
    /// the other has dialled.
    #[derive(Clone, Debug)]
    pub struct Tls {
        server: Arc<ServerConfig>,
        client: Arc<ClientConfig>,
    }

    fn refusal<E: Display>(part: &str) -> impl FnOnce(E) -> Error {
        move |cause| Error::Tls(format!("{part}: {cause}"))
    }

    impl Tls {
        /// From the contents of three PEM files: the authorities to trust, the node's own chain of
        /// certificates, and its private key.
        pub fn from_pem(authorities: &[u8], chain: &[u8], key: &[u8]) -> Result<Self, Error> {
            let certificates =
                |pem| CertificateDer::pem_slice_iter(pem).collect::<Result<Vec<_>, _>>();
            let mut roots = RootCertStore::empty();
            for authority in certificates(authorities).map_err(refusal("the authorities"))? {
                roots.add(authority).map_err(refusal("the authorities"))?;
            }
            let chain = certificates(chain).map_err(refusal("the certificate"))?;
            let key = PrivateKeyDer::from_pem_slice(key).map_err(refusal("the key"))?;
            #[allow(
                deprecated,
                reason = "ring has no post-quantum key exchange, but is far smaller"
            )]
            let provider = Arc::new(crypto::ring::default_provider());
            let roots = Arc::new(roots);
            let verifier =
                WebPkiClientVerifier::builder_with_provider(roots.clone(), provider.clone());
            let verifier = verifier.build().map_err(refusal("the authorities"))?;
            let server = ServerConfig::builder_with_provider(provider.clone())
                .with_safe_default_protocol_versions()
                .and_then(|server| {
                    let server = server.with_client_cert_verifier(verifier);
                    server.with_single_cert(chain.clone(), key.clone_key())
                });
            let client = ClientConfig::builder_with_provider(provider)
                .with_safe_default_protocol_versions()
                .and_then(|client| {
                    client.with_root_certificates(roots).with_client_auth_cert(chain, key)
                });
            let configs = server.and_then(|server| Ok((Arc::new(server), Arc::new(client?))));
            let (server, client) = configs.map_err(refusal("the certificate and its key"))?;
            Ok(Self { server, client })
        }

        pub(super) async fn wrap(
            &self,
            stream: TcpStream,
            dialled: Option<&str>,
        ) -> io::Result<(Box<dyn Stream>, Vec<String>)> {
            let Some(address) = dialled else {
                let stream = TlsAcceptor::from(self.server.clone()).accept(stream).await?;
                let names = names(stream.get_ref().1.peer_certificates());
                return Ok((Box::new(stream), names));
            };
            let host = address.rsplit_once(':').map_or(address, |(host, _)| host);
            let host = host.trim_matches(['[', ']']).to_owned();
            let name = ServerName::try_from(host).map_err(io::Error::other)?;
            let stream = TlsConnector::from(self.client.clone()).connect(name, stream).await?;
            let names = names(stream.get_ref().1.peer_certificates());
            Ok((Box::new(stream), names))
        }
    }

    /// The DNS names of the first certificate of a chain that has been verified.
    fn names(chain: Option<&[CertificateDer]>) -> Vec<String> {
        let own = chain.and_then(|chain| webpki::EndEntityCert::try_from(chain.first()?).ok());
        own.iter().flat_map(|own| own.valid_dns_names()).map(String::from).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// This opens no socket. The address is one that is reserved for examples.
    #[test]
    fn plaintext_allows_an_address_that_the_default_does_not() {
        let address = SocketAddr::from(([192, 0, 2, 1], 1));
        assert!(Security::Plaintext.allow(address).is_ok());
        assert!(matches!(Security::default().allow(address), Err(Error::Insecure(_))));
    }
}
