// Classes of edges that add the same amounts to the same rows, such as the items of one size and kind in one bin.
//
// If one such edge is refused, the LP takes another at nearly no cost. It is better to branch on how many are taken.
// Where the rows are all of this kind and those counts are whole, what is left is a flow. Any set of edges has a whole
// count, so the classes need not be exact: short rows are ignored, and the others are compared by a hash.
#pragma once

#include "relax/binary/program.hpp"

namespace matchbound::binary {

class Counts {
 public:
  struct Count {
    std::vector<Index> edges;
    std::uint64_t signature;  // It is the same in every subproblem that has the class.
  };

  // There are none unless most edges have others like them.
  explicit Counts(const BinaryProgram& program) : program_(program) {
    const Subproblem& subproblem = *program.subproblem;
    if (program.is_set_system()) return;
    const std::vector<std::pair<std::uint64_t, Index>> edges = signed_edges(subproblem);
    Index members = 0;
    for (auto first = edges.begin(), last = first; first != edges.end(); first = last) {
      while (last != edges.end() && last->first == first->first) ++last;
      if (last - first < 2) continue;
      Count& count = counts_.emplace_back(Count{{}, first->first});
      for (const auto& [signature, edge] : std::span(first, last)) count.edges.push_back(edge);
      members += count_of(count.edges);
    }
    if (kLeastMeanSize * (size() + count_of(edges) - members) > count_of(edges)) counts_.clear();
    if (counts_.empty()) return;
    count_of_edge_.assign(subproblem.edges.size(), kNone);
    for (Index at = 0; at < size(); ++at) {
      for (const Index edge : counts_[at].edges) count_of_edge_[edge] = at;
    }
  }

  Index size() const { return count_of(counts_); }
  const Count& operator[](Index at) const { return counts_[at]; }

  // Returns the count that the variable is a part of, or kNone.
  Index of(Index variable) const {
    if (counts_.empty() || program_.is_pooling[variable]) return kNone;
    const Index edge = program_.edge_of[variable];
    return count_of_edge_[edge - (count_of_edge_[edge] == kNone && program_.is_two_sided(variable))];
  }

 private:
  static constexpr Index kShortRow = 4, kLeastMeanSize = 2;

  // Returns the signatures and numbers of the edges that are in a long row, in order.
  static std::vector<std::pair<std::uint64_t, Index>> signed_edges(const Subproblem& subproblem) {
    std::vector<Index> length(subproblem.rows.size());
    for (const generalized::Entry& entry : subproblem.entries) ++length[entry.row];
    std::vector<std::pair<std::uint64_t, Index>> edges;
    for (Index edge = 0; edge < count_of(subproblem.edges); ++edge) {
      std::uint64_t signature = 0;
      for (const auto [row, value] : subproblem.entries_of(edge)) {
        if (length[row] > kShortRow)
          signature += mix(mix(subproblem.rows[row].id + 1) + static_cast<std::uint64_t>(value));
      }
      if (signature) edges.push_back({signature, edge});
    }
    std::ranges::sort(edges);
    return edges;
  }

  const BinaryProgram& program_;
  std::vector<Count> counts_;
  std::vector<Index> count_of_edge_;
};

}  // namespace matchbound::binary
