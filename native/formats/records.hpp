// Reads the bulk of a graph file: a run of lines that each hold the same letter and as many numbers.
//
// It accepts only the plainest form, and ends the run at any other line. The caller reads that line by the
// format's full rules, so every error message comes from there.
#pragma once

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string_view>
#include <vector>

namespace matchbound {

// Integers, until the first number that is not written as one. With at most 15 digits, they are exact as floats.
struct Column {
  std::vector<std::int64_t> integers;
  std::vector<double> floats;
};

class Run {
 public:
  static constexpr int kMaxColumns = 5;

  Run(std::string_view text, std::size_t offset) : at_(text.data() + offset), end_(text.data() + text.size()) {
    for (const char* next; (next = read_line()); at_ = next) keep_line();
  }

  const char* end() const { return at_; }
  std::vector<Column> columns;

 private:
  struct Number {
    std::int64_t integer;
    double real;
    bool is_whole;
  };

  static bool is_blank(char c) { return c == ' ' || c == '\t'; }
  static bool is_digit(char c) { return c >= '0' && c <= '9'; }

  // Where the next line starts; null if this one is not of the run.
  const char* read_line() {
    const char* at = at_;
    while (at != end_ && is_blank(*at)) ++at;
    if (at == end_ || (letter_ && *at != letter_)) return nullptr;
    letter_ = *at++;
    for (count_ = 0;;) {
      const char* word = at;
      while (word != end_ && is_blank(*word)) ++word;
      if (word == end_ || *word == '\n') {
        const bool fits = count_ && (columns.empty() || count_ == columns.size());
        return fits ? word + (word != end_) : nullptr;
      }
      if (word == at || count_ == kMaxColumns || !(at = read_number(word, line_[count_++]))) return nullptr;
    }
  }

  const char* read_number(const char* word, Number& number) const {
    const char *digits = word + (*word == '-'), *at = digits;
    std::int64_t value = 0;
    for (; at != end_ && is_digit(*at) && at - digits < 15; ++at) value = 10 * value + (*at - '0');
    if (at == digits) return nullptr;
    number.is_whole = at == end_ || (*at != '.' && *at != 'e' && *at != 'E');
    if (number.is_whole) {
      number.integer = digits == word ? value : -value;
      return at;
    }
    at = read_real(word, number.real);
    return at && std::abs(number.real) < 1e15 ? at : nullptr;
  }

  // Where the number ends; null if it is out of range.
  const char* read_real(const char* word, double& real) const {
#ifdef __cpp_lib_to_chars
    const auto [stop, error] = std::from_chars(word, end_, real);
    return error == std::errc{} ? stop : nullptr;
#else
    // libc++ has no from_chars for floats. If strtod stops early, at the end of the copy or because the locale has a
    // decimal comma, then no blank follows, and the line is left to the caller.
    char copy[40] = {}, *stop;
    std::copy_n(word, std::min<std::size_t>(end_ - word, sizeof copy - 1), copy);
    errno = 0;
    real = std::strtod(copy, &stop);
    return errno ? nullptr : word + (stop - copy);
#endif
  }

  void keep_line() {
    columns.resize(count_);
    for (std::size_t k = 0; k < count_; ++k) {
      Column& column = columns[k];
      if (line_[k].is_whole && column.floats.empty()) {
        column.integers.push_back(line_[k].integer);
        continue;
      }
      if (column.floats.empty()) column.floats.assign(column.integers.begin(), column.integers.end());
      column.floats.push_back(line_[k].is_whole ? static_cast<double>(line_[k].integer) : line_[k].real);
    }
  }

  const char *at_, *end_;
  char letter_ = 0;
  std::array<Number, kMaxColumns> line_{};
  std::size_t count_ = 0;
};

}  // namespace matchbound
