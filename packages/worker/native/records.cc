#include "records.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <limits>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace pfk {
namespace {

// A whole number of this many digits is exact in float64, as are these powers.
constexpr size_t kExactDigits = 15;
constexpr double kPowers[] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
constexpr uint64_t kShifts[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};
constexpr uint64_t kEachByte = 0x0101010101010101;
// As in evidence.ts.
constexpr int kEither = 2, kNoVote = 4, kNoNumber = 5;

bool endsLine(uint8_t byte) { return byte == '\n' || byte == '\r'; }

// The delimiters and line ends of a text, in turn. They are found a stretch at a time, so that the processor can start
// on a field before it has finished the one before.
class Separators {
 public:
  static constexpr size_t kStretch = 64;

  Separators(const uint8_t* from, uint8_t delimiter) : delimiter_(delimiter) { seek(from); }

  void seek(const uint8_t* from) {
    stretch_ = from;
    bits_ = 0;
    typedef uint8_t Bytes __attribute__((vector_size(16)));
    for (size_t at = 0; at < kStretch; at += sizeof(Bytes)) {
      Bytes bytes;
      std::memcpy(&bytes, from + at, sizeof bytes);
      const auto found = (bytes == delimiter_) | (bytes == '\n') | (bytes == '\r');
#ifdef __SSE2__
      bits_ |= uint64_t(_mm_movemask_epi8(__m128i(found))) << at;
#else
      uint64_t halves[2];
      std::memcpy(halves, &found, sizeof halves);
      // The product gathers a bit of each byte in its highest.
      for (size_t half = 0; half < 2; half++) bits_ |= (halves[half] & kEachByte) * 0x0102040810204080 >> 56 << (at + 8 * half);
#endif
    }
  }

  const uint8_t* next() {
    while (bits_ == 0) seek(stretch_ + kStretch);
    const uint8_t* found = stretch_ + __builtin_ctzll(bits_);
    bits_ &= bits_ - 1;
    return found;
  }

 private:
  const uint8_t delimiter_;
  const uint8_t* stretch_;
  uint64_t bits_;
};

// Eight characters, in which a digit is its own value.
inline uint64_t wordAt(const uint8_t* at) {
  uint64_t word;
  std::memcpy(&word, at, 8);
  return word ^ '0' * kEachByte;
}

// The highest bit of each byte that is no digit. Those after the first may be marked wrongly, but never missed.
inline uint64_t nonDigits(uint64_t word) { return ((word + 0x76 * kEachByte) | word) & 0x80 * kEachByte; }

// Neighbouring digits are joined into numbers of two, and those into one.
inline uint64_t numberOf(uint64_t word) {
  constexpr uint64_t pairs = 0x000000ff000000ff;
  word = word * 10 + (word >> 8);
  return ((word & pairs) * (100 + (1000000ull << 32)) + (word >> 16 & pairs) * (1 + (10000ull << 32))) >> 32;
}

// Passes a run of digits, and appends them to `value`. It reads up to 7 bytes past the run's end.
size_t takeDigits(const uint8_t*& at, uint64_t& value) {
  for (size_t count = 0;; count += 8) {
    const uint64_t word = wordAt(at), others = nonDigits(word);
    const size_t digits = others ? __builtin_ctzll(others) / 8 : 8;
    value = value * kShifts[digits] + numberOf(word << (32 - 4 * digits) << (32 - 4 * digits));
    at += digits;
    if (digits < 8) return count + digits;
  }
}

// For a number with an exponent, or with more digits than are exact.
bool readLong([[maybe_unused]] const uint8_t* start, [[maybe_unused]] const uint8_t* end, [[maybe_unused]] double& value) {
#ifdef __cpp_lib_to_chars
  const auto [after, error] = std::from_chars(reinterpret_cast<const char*>(start), reinterpret_cast<const char*>(end), value);
  return error == std::errc() && after == reinterpret_cast<const char*>(end);
#else
  return false;
#endif
}

// Gives the number's vote, or kNoNumber for a field that is anything but a plain number such as -12.50 or 1.5e-7.
inline int readNumber(const uint8_t* start, const uint8_t* end, uint8_t mark, double& value) {
  static constexpr double kSigns[] = {1, -1};
  const bool negative = *start == '-';
  const uint8_t* at = start + negative;
  const bool leadingZero = *at == '0';
  const size_t length = end - at;
  uint64_t mantissa = 0;
  size_t digits = 0, places = 0;
  bool marked = false;
  if (length - 1 < 8) {
    // Most numbers fit a word. The digits before the mark move up into its place.
    const uint64_t word = wordAt(at) << (64 - 8 * length), others = nonDigits(word);
    marked = others != 0;
    const uint64_t before = (others >> 7) - marked;
    places = (63 - __builtin_ctzll(others | 1ull << 63)) / 8;
    digits = length - places - marked;
    if ((others & (others - 1)) == 0 && (!marked || at[digits] == mark)) {
      mantissa = numberOf((word & before) << 8 | (word & ~(2 * others - marked)));
      at = end;
    }
  }
  if (at < end || length == 0) {
    places = 0;
    digits = takeDigits(at, mantissa);
    marked = at < end && *at == mark;
    if (marked) places = takeDigits(++at, mantissa);
  }
  if (marked ? places == 0 : (digits == 0) | ((digits > 1) & leadingZero)) return kNoNumber;
  const int vote = marked ? (mark == ',') + kEither * ((places == 3) & (digits - 1 < 3) & !leadingZero & (at == end)) : kNoVote;
  if (at == end && digits + places <= kExactDigits) {
    value = double(int64_t(mantissa)) / kPowers[places] * kSigns[negative];
    return vote;
  }
  // A long whole number is a code, whose spelling is kept.
  return (at == end ? marked : (*at | 0x20) == 'e') && mark == '.' && readLong(start, end, value) ? vote : kNoNumber;
}

const uint8_t* skipPadding(const uint8_t* at, const uint8_t* end) {
  while (at < end && (*at == ' ' || *at == '\t')) at++;
  return at;
}

// The end of a field that opens with a quote. Null if it holds a line end, or goes on after its closing quote.
const uint8_t* afterQuotes(const uint8_t* at, uint8_t delimiter) {
  do {
    for (at++; *at != '"'; at++) {
      if (endsLine(*at)) return nullptr;
    }
  } while (*++at == '"');
  return *at == delimiter || endsLine(*at) ? at : nullptr;
}

// As JavaScript writes it.
uint8_t* writeNumber(double value, [[maybe_unused]] uint8_t mark, uint8_t* out) {
  char* text = reinterpret_cast<char*>(out);
  if (std::abs(value) < 1e15 && value == double(int64_t(value))) {
    return reinterpret_cast<uint8_t*>(std::to_chars(text, text + kNumberBytes, int64_t(value)).ptr);
  }
#ifdef __cpp_lib_to_chars
  if (value < 0) *out++ = '-';
  if (std::isinf(value)) return std::copy_n("Infinity", 8, out);
  // This gives d.ddde+dd, or de+dd.
  char shortest[kNumberBytes];
  char* end = std::to_chars(shortest, shortest + kNumberBytes, std::abs(value), std::chars_format::scientific).ptr;
  char* e = end[-4] == 'e' ? end - 4 : end - 5;
  int exponent = 0;
  std::from_chars(e + 2, end, exponent);
  const int before = 1 + (e[1] == '-' ? -exponent : exponent);
  if (e > shortest + 1) shortest[1] = shortest[0];
  const char* digits = shortest + (e > shortest + 1);
  const int count = int(e - digits);
  const bool plain = before > -6 && before <= 21;
  const int whole = plain ? std::max(before, 0) : 1;
  out = std::copy_n(digits, std::min(whole, count), out);
  out = std::fill_n(out, std::max(whole - count, int(whole == 0)), '0');
  if (whole < count) {
    *out++ = mark;
    out = std::fill_n(out, plain ? std::max(-before, 0) : 0, '0');
    out = std::copy_n(digits + whole, count - whole, out);
  }
  if (plain) return out;
  text = reinterpret_cast<char*>(std::copy_n(e, 2, out));
  out = reinterpret_cast<uint8_t*>(std::to_chars(text, text + 3, exponent).ptr);
#endif
  return out;
}

}  // namespace

#ifdef __cpp_lib_to_chars
const bool kWritesNumbers = true;
#else
const bool kWritesNumbers = false;
#endif

ScanPlace scanRows(const TextBlock& block, const ScannedRows& rows, ScanPlace place) {
  const auto [bytes, size, delimiter, marks, asText, columns, header, headerSize] = block;
  const ScannedRows out = rows;
  // Rows that start before this end before it, so no loop tests for the end.
  const uint8_t* limit = bytes + size - std::min(size, Separators::kStretch);
  while (limit > bytes && !endsLine(limit[-1])) limit--;
  std::vector<int32_t> cast(columns), starts(columns);
  for (const uint8_t* at = bytes + place.position; at < limit && place.row < out.capacity && place.others + columns <= out.otherRoom;) {
    const uint8_t* const line = at;
    Separators separators(line, delimiter);
    size_t others = place.others, empty = 0;
    double* cell = out.values + place.row;
    for (size_t column = 0; column < columns; column++, cell += out.capacity) {
      const uint8_t* end = separators.next();
      // There are more columns than the processor follows by itself.
      __builtin_prefetch(cell + 16, 1);
      starts[column] = int32_t(at - bytes);
      cast[column] = asText[column] ? kNoNumber : readNumber(at, end, marks[column], *cell);
      if (cast[column] == kNoNumber) {
        *cell = std::numeric_limits<double>::quiet_NaN();
        const uint8_t* const first = skipPadding(at, end);
        if (*first == '"') {
          if (!(end = afterQuotes(first, delimiter))) return place;
          separators.seek(end + 1);
        }
        if (end == at) {
          empty++;
        } else {
          int32_t* other = out.others + 3 * others++;
          other[0] = int32_t(place.row);
          other[1] = int32_t(column);
          other[2] = starts[column];
        }
      }
      if ((*end == delimiter) == (column + 1 == columns)) return place;
      at = end + 1;
    }
    // Whether it is blank, a comment, or the header again, perhaps after a byte-order mark, is for layout.ts to say.
    if (others - place.others + empty == columns || *line == '#' || *line == 0xef) return place;
    if (size_t(at - 1 - line) == headerSize && std::equal(header, header + headerSize, line)) return place;
    for (size_t column = 0; column < columns; column++) {
      if (cast[column] >= kNoVote) continue;
      int32_t* votes = out.votes + 3 * (kVotes * column + cast[column]);
      if (votes[0]++ > 0) continue;
      votes[1] = starts[column];
      votes[2] = int32_t(place.row);
    }
    out.bounds[2 * place.row] = int32_t(line - bytes);
    out.bounds[2 * place.row + 1] = int32_t(at - 1 - bytes);
    at += at[-1] == '\r' && *at == '\n';
    place = {size_t(at - bytes), place.row + 1, others};
  }
  return place;
}

uint8_t* joinRows(const uint8_t* text, const int32_t* bounds, size_t rows, const std::vector<AddedField>& fields, Dialect dialect,
                  uint8_t* out) {
  for (size_t row = 0; row < rows; row++) {
    out = std::copy(text + bounds[2 * row], text + bounds[2 * row + 1], out);
    for (const auto& [values, words, ends] : fields) {
      *out++ = dialect.delimiter;
      if (std::isnan(values[row])) continue;
      out = ends ? std::copy(words + ends[size_t(values[row])], words + ends[size_t(values[row]) + 1], out)
                 : writeNumber(values[row], dialect.mark, out);
    }
    if (dialect.crlf) *out++ = '\r';
    *out++ = '\n';
  }
  return out;
}

}  // namespace pfk
