// Tells computed floats, which may be rounded, from decimals. It follows `exact_places` in decimals.py.
#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>

namespace matchbound {

inline constexpr double kMostUnits = 1e15;  // Up to so many, a decimal times its power of ten rounds to its digits.
inline constexpr int kMostPlaces = 22;      // Greater powers of ten are no floats.

// Whether the value shows that the costs were computed, given that one of them is `largest` in magnitude.
inline bool is_computed(double value, double largest) {
  if (value == std::floor(value)) return false;
  char text[32];
  char* end = std::to_chars(text, text + sizeof text, std::abs(value), std::chars_format::scientific).ptr;
  char* mark = std::find(text, end, 'e');
  int leading = 0;
  std::from_chars(mark + 1 + (mark[1] == '+'), end, leading);
  const auto digits = std::max<std::ptrdiff_t>(mark - text - 1, 1), places = digits - 1 - leading;
  if (digits > 15) return true;
  if (digits < 8 || places <= 9) return false;
  for (auto place = places; place > 0 && largest <= kMostUnits; --place) largest *= 10;
  return largest > kMostUnits;
}

}  // namespace matchbound
