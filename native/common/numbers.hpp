// The integer types of the kernels, and arithmetic that refuses to overflow.
#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>
#include <utility>
#include <variant>

#include "common/compiler.hpp"

namespace matchbound {

using Index = std::int32_t;  // a node, arc, item, bin or edge
using Flow = std::int64_t;

// Costs, in whatever width holds them.
using CostColumn =
    std::variant<std::span<const std::int16_t>, std::span<const std::int32_t>, std::span<const std::int64_t>>;

inline constexpr Index kNone = -1;
inline constexpr Flow kUnlimited = Flow{1} << 60;

// Above every distance, with room to add two.
template <class Cost>
inline constexpr Cost kInfinite = Cost{1} << (8 * sizeof(Cost) - 3);

// Costs and potentials stay below this, so a reduced cost is far below kInfinite.
template <class Cost>
inline constexpr Cost kLargest = kInfinite<Cost> / 8;

[[noreturn]] inline void overflow() {
  throw std::overflow_error("a dual value is past the range of the integer kernels");
}

// total + a * b
inline Wide add_product(Wide total, Wide a, Wide b) {
  Wide product;
  if (a == static_cast<std::int64_t>(a) && b == static_cast<std::int64_t>(b)) {
    product = Wide{static_cast<std::int64_t>(a)} * static_cast<std::int64_t>(b);
  } else if (product_overflows(a, b, product)) {
    overflow();
  }
  if (sum_overflows(total, product, total)) overflow();
  return total;
}

template <class Container>
Index count_of(const Container& values) {
  return static_cast<Index>(values.size());
}

// A fixed, well-mixed hash (SplitMix64's finaliser): the same on every platform.
inline std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  Index below(Index count) {
    state_ += 0x9e3779b97f4a7c15;
    return static_cast<Index>(mix(state_) % static_cast<std::uint64_t>(count));
  }

 private:
  std::uint64_t state_;
};

}  // namespace matchbound
