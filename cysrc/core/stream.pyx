"""Seeding, and the draws that work on whole buffers.

The generator is xoshiro256++ in eight lanes, of Blackman and Vigna, "Scrambled linear pseudorandom
number generators". Each block of rows has its own key, from the seed and its index.
"""

cdef enum:
    FEW_SHUFFLED = 12  # do not pay for the calls of two vector loops


cdef inline uint64_t mix(uint64_t z) noexcept nogil:
    """The output function of SplitMix64, a bijection."""
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef public void seed_stream(Stream* stream, uint64_t seed, uint64_t block) noexcept nogil:
    # Feistel rounds permute the 128 bits of (seed, block), so no two blocks share a key.
    cdef uint64_t golden = 0x9E3779B97F4A7C15ULL, left = seed, right = block, i
    for i in range(1, 5):
        left, right = right, left ^ mix(right + i * golden)
    for i in range(32):
        stream.state[i] = mix(mix(left + (i + 1) * golden) ^ right)
    stream.words_left = stream.exponentials_left = stream.normals_left = 0
    stream.early = False


cdef public uint64_t keyed_word(uint64_t seed, uint64_t index) noexcept nogil:
    """Random bits that several blocks can share, since they need no stream."""
    return mix(mix(mix(seed + 0xD1B54A32D192ED03ULL) + index * 0x9E3779B97F4A7C15ULL) ^ seed)


cdef inline const double* insert(
    const double* value, double* out, size_t end, size_t place
) noexcept nogil:
    out[end] = out[place]
    out[place] = value[0]
    return value


cdef public void shuffle_runs(
    Stream* stream, const double* values, const uint8_t* starts, size_t count, double* out
) noexcept nogil:
    """Write runs of equal values in a uniformly random order.

    Each value lies `starts[i]` places after the one before it, so zeros continue a run.
    This is the shuffle of Fisher and Yates, inserting one value at a time.
    """
    cdef uint64_t words[BUFFERED]
    cdef uint32_t places[2 * BUFFERED]
    cdef uint32_t* bits = <uint32_t*> words
    cdef size_t done = 0, batch, padded, i, j
    if count < FEW_SHUFFLED:
        for i in range(count):
            values = insert(values + starts[i], out, i, draw_index(stream, i + 1))
        return
    while done < count:
        batch = min(count - done, <size_t> (2 * BUFFERED))
        padded = (batch + 15) // 16 * 16
        vec.bits(stream.state, padded // 2, words)
        if vec.scale_indices(bits, padded, done + 1, places):
            for i in range(batch):
                places[i] = index_from(stream, bits[i], done + i + 1)
        for i in range(0, batch - batch % 8, 8):
            for j in range(8):  # Unrolled by the compiler.
                values = insert(values + starts[done + i + j], out, done + i + j, places[i + j])
        for i in range(batch - batch % 8, batch):
            values = insert(values + starts[done + i], out, done + i, places[i])
        done += batch
