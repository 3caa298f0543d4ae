//! `hash.*`.

use hmac::digest::Digest;
use hmac::digest::block_api::BlockSizeUser;
use hmac::{KeyInit, Mac, SimpleHmac};

use super::errors::tagged;
use super::parameters::function;
use crate::{Builtin, Context, Error, Result, excerpt, rates};

pub const FUNCTIONS: &[Builtin] = &[
    function!("hash.compute_checksum(data, algorithm)", |cx, data: &[u8], algorithm: &str| {
        hash(cx, algorithm, None, data)?
    }),
    function!("hash.compute_hmac(key, data, algorithm)", |cx, key: &[u8], data: &[u8], algorithm: &str| {
        hash(cx, algorithm, Some(key), data)?
    }),
];

/// The checksum of `data`, or with a key its HMAC.
fn hash<'a>(cx: &mut Context<'a>, algorithm: &str, key: Option<&[u8]>, data: &[u8]) -> Result<&'a [u8]> {
    /// The largest block. Padding adds one to a checksum, and an HMAC takes four.
    const BLOCK: usize = 128;
    let hash_with = match algorithm {
        "MD5" => hash_with::<md5::Md5>,
        "SHA1" => hash_with::<sha1::Sha1>,
        "SHA224" => hash_with::<sha2::Sha224>,
        "SHA256" => hash_with::<sha2::Sha256>,
        "SHA384" => hash_with::<sha2::Sha384>,
        "SHA512" => hash_with::<sha2::Sha512>,
        _ => {
            let known = "MD5, SHA1, SHA224, SHA256, SHA384 and SHA512";
            return Err(tagged!(Value, "unknown algorithm {}; there are {known}", excerpt(algorithm)));
        }
    };
    cx.surcharge(data.len() + key.map_or(BLOCK, |key| key.len() + 4 * BLOCK), rates::ENCODING)?;
    hash_with(cx, key, data)
}

fn hash_with<'a, D: Digest + BlockSizeUser>(
    cx: &mut Context<'a>,
    key: Option<&[u8]>,
    data: &[u8],
) -> Result<&'a [u8]> {
    let digest = match key {
        None => D::digest(data),
        Some(key) => {
            let hmac = SimpleHmac::<D>::new_from_slice(key).map_err(|_| Error::internal())?;
            hmac.chain_update(data).finalize().into_bytes()
        }
    };
    cx.meter.reserve(digest.len())?;
    Ok(cx.arena.bump().alloc_slice_copy(&digest))
}
