// A conflict graph as a matrix of bits, and sets of its vertices.
#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "common/poll.hpp"
#include "relax/packing/set_system.hpp"

namespace matchbound::packing {

using Word = std::uint64_t;

inline bool has_bit(const Word* bits, Index at) {
  return bits[at >> 6] >> (at & 63) & 1;
}
inline void set_bit(Word* bits, Index at) {
  bits[at >> 6] |= Word{1} << (at & 63);
}
inline void clear_bit(Word* bits, Index at) {
  bits[at >> 6] &= ~(Word{1} << (at & 63));
}

// Visits the bits that are in both sets, in rising order. A word is read before any of its bits is visited.
template <class Visit>
void for_each_common(const Word* one, const Word* other, Index words, Visit&& visit) {
  for (Index word = 0; word < words; ++word) {
    for (Word left = one[word] & other[word]; left; left &= left - 1) visit(64 * word + std::countr_zero(left));
  }
}

struct BitGraph {
  Index words = 0;
  std::vector<Word> matrix;
  std::vector<Index> set;           // by vertex
  std::vector<std::int64_t> value;  // by vertex; positive

  Index size() const { return count_of(set); }
  Word* rivals(Index vertex) { return matrix.data() + static_cast<std::size_t>(vertex) * words; }
  const Word* rivals(Index vertex) const { return matrix.data() + static_cast<std::size_t>(vertex) * words; }

  void list_all(std::vector<Word>& bits) const {
    bits.assign(words, ~Word{0});
    if (size() % 64) bits.back() >>= 64 - size() % 64;
  }

  // The graph of the sets of positive value.
  static BitGraph of(const SetSystem& system, Poll& poll) {
    BitGraph graph;
    std::vector<Index> vertex_of(system.sets(), kNone);
    for (Index one = 0; one < system.sets(); ++one) {
      if (system.value[one] <= 0) continue;
      vertex_of[one] = graph.size();
      graph.set.push_back(one), graph.value.push_back(system.value[one]);
    }
    graph.clear_edges();
    std::vector<Word> clique;
    for (Index row = 0; row < system.rows(); ++row) {
      clique.assign(graph.words, 0);
      for (const Index one : system.holders.of(row)) {
        if (vertex_of[one] != kNone) set_bit(clique.data(), vertex_of[one]);
      }
      for_each_common(clique.data(), clique.data(), graph.words, [&](Index vertex) {
        for (Index word = 0; word < graph.words; ++word) graph.rivals(vertex)[word] |= clique[word];
        clear_bit(graph.rivals(vertex), vertex);
        poll.spend(2 + graph.words);
      });
    }
    return graph;
  }

  // The graph of the `kept` vertices, in an order in which each has the most rivals among itself and those before it.
  BitGraph ordered(const std::vector<Word>& kept, Poll& poll) const {
    std::vector<Index> order, degree(size()), place(size());
    const auto for_each_rival = [&](Index vertex, auto&& visit) {
      for_each_common(rivals(vertex), kept.data(), words, visit);
      poll.spend(words + degree[vertex]);
    };
    for_each_common(kept.data(), kept.data(), words, [&](Index vertex) {
      order.push_back(vertex);
      for_each_rival(vertex, [&](Index) { ++degree[vertex]; });
    });
    std::vector<Index> earlier = degree;
    for (auto end = order.end(); end != order.begin(); --end) {
      const auto rank = [&](Index vertex) { return std::pair(earlier[vertex], value[vertex]); };
      std::iter_swap(std::ranges::max_element(order.begin(), end, {}, rank), end - 1);
      for_each_rival(end[-1], [&](Index rival) { --earlier[rival]; });
      poll.spend(end - order.begin());
    }
    BitGraph graph;
    for (const Index vertex : order) {
      place[vertex] = graph.size();
      graph.set.push_back(set[vertex]), graph.value.push_back(value[vertex]);
    }
    graph.clear_edges();
    for (const Index vertex : order)
      for_each_rival(vertex, [&](Index rival) { set_bit(graph.rivals(place[vertex]), place[rival]); });
    return graph;
  }

 private:
  // It must follow the last vertex.
  void clear_edges() {
    words = (size() + 63) / 64;
    matrix.assign(static_cast<std::size_t>(size()) * words, 0);
  }
};

}  // namespace matchbound::packing
