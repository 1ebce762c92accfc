// Trees on their way to Python.
#pragma once

#include "common/python.hpp"
#include "relax/arborescence/graph.hpp"

namespace matchbound {

// The tree's arcs, as positions in its graph, and its weight.
using TreeOutput = std::optional<std::pair<Output<Index>, Weight>>;

inline TreeOutput to_python(std::optional<Tree> tree) {
  if (!tree) return std::nullopt;
  std::erase(tree->arc_into, kNone);
  return std::pair(to_numpy(std::move(tree->arc_into)), tree->weight);
}

// NumPy's booleans are bytes of 0 or 1.
inline std::span<const std::uint8_t> view_flags(const Input<bool>& flags) {
  return {reinterpret_cast<const std::uint8_t*>(flags.data()), flags.size()};
}

inline Flags copy_flags(const Input<bool>& flags) {
  return {view_flags(flags).begin(), view_flags(flags).end()};
}

inline nb::object flags_to_numpy(Flags flags) {
  return to_numpy(std::move(flags)).cast().attr("view")("?");
}

}  // namespace matchbound
