// Prices all the edges under some duals, and finds each vertex's few of least slack.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "common/poll.hpp"
#include "relax/pairing/blossoms.hpp"

namespace matchbound::pairing {

// What the blossoms round both ends add to an edge's slack. Their least common one is found in logarithmic time by
// Myers' jump pointers, in a tree whose root stands for no blossom.
template <class Cost>
class SharedDuals {
 public:
  SharedDuals(const Duals<Cost>& duals, Index vertices) : innermost_(vertices) {
    const Index root = count_of(duals.value) - vertices;
    const auto parent_of = [&](Index node) {
      return duals.parent[node] == kNone ? root : duals.parent[node] - vertices;
    };
    sets_.assign(root + 1, {0, root, root, root, 0});
    for (Index set = root - 1; set >= 0; --set) {
      const Index parent = parent_of(vertices + set);
      const Set &above = sets_[parent], &jumped = sets_[above.jump];
      const bool doubles = above.depth - jumped.depth == jumped.depth - sets_[jumped.jump].depth;
      sets_[set] = {above.total + duals.value[vertices + set], parent, doubles ? jumped.jump : parent,
                    parent == root ? set : above.outermost, above.depth + 1};
    }
    for (Index vertex = 0; vertex < vertices; ++vertex) innermost_[vertex] = parent_of(vertex);
  }

  // The part that comes from the outermost blossom.
  Cost at_least(Index u, Index v) const {
    const Index outermost = sets_[innermost_[u]].outermost;
    return outermost == sets_[innermost_[v]].outermost ? sets_[outermost].total : 0;
  }

  Cost exactly(Index u, Index v) const {
    Index one = innermost_[u], other = innermost_[v];
    if (sets_[one].outermost != sets_[other].outermost) return 0;
    if (sets_[one].depth < sets_[other].depth) std::swap(one, other);
    for (const Index depth = sets_[other].depth; sets_[one].depth > depth;) {
      one = sets_[sets_[one].jump].depth >= depth ? sets_[one].jump : sets_[one].parent;
    }
    while (one != other) {
      const bool jumps = sets_[one].jump != sets_[other].jump;
      one = jumps ? sets_[one].jump : sets_[one].parent;
      other = jumps ? sets_[other].jump : sets_[other].parent;
    }
    return sets_[one].total;
  }

 private:
  struct Set {
    Cost total;
    Index parent, jump, outermost, depth;
  };

  std::vector<Set> sets_;
  std::vector<Index> innermost_;
};

template <class Cost>
struct PricedEdge {
  Cost slack;
  std::uint32_t lot;  // Ties are broken by lot, or all vertices would choose the same few neighbours.
  Index edge;

  bool operator<(const PricedEdge& other) const { return slack != other.slack ? slack < other.slack : lot < other.lot; }
};

// For each vertex, the `width` edges of least slack among those that `is_wanted(vertex, neighbour, edge)` admits. An
// edge may come twice.
template <class Cost, class IsWanted>
std::vector<PricedEdge<Cost>> least_slacks(const Instance& instance, const Duals<Cost>& duals, Index width,
                                           IsWanted&& is_wanted, Poll& poll) {
  constexpr Index kBlock = 1024;
  const SharedDuals<Cost> shared(duals, instance.vertices());
  const PricedEdge<Cost> vacant{kInfinite<Cost>, 0, kNone};
  // Each vertex has a heap with its worst edge first, and a copy of that edge's slack where it is quicker to reach.
  std::vector<PricedEdge<Cost>> heaps(static_cast<std::size_t>(instance.vertices()) * width, vacant);
  std::vector<Cost> worst(instance.vertices(), kInfinite<Cost>);
  const auto offer = [&](Index vertex, const PricedEdge<Cost>& priced) {
    PricedEdge<Cost>* heap = &heaps[static_cast<std::size_t>(vertex) * width];
    if (!(priced < heap[0])) return;
    Index at = 0;
    for (Index child = 1; child < width; at = child, child = 2 * at + 1) {
      child += child + 1 < width && heap[child] < heap[child + 1];
      if (!(priced < heap[child])) break;
      heap[at] = heap[child];
    }
    heap[at] = priced;
    worst[vertex] = heap[0].slack;
  };
  for (Index first = 0; first < instance.edges(); first += kBlock) {
    for (Index edge = first, end = std::min(first + kBlock, instance.edges()); edge < end; ++edge) {
      const Index u = instance.u[edge], v = instance.v[edge];
      const Cost apart = instance.doubled_cost<Cost>(edge) - duals.value[u] - duals.value[v];
      const Cost limit = std::max(worst[u], worst[v]);
      if (apart > limit) continue;
      const bool suits_u = is_wanted(u, v, edge), suits_v = is_wanted(v, u, edge);
      if (!(suits_u || suits_v) || apart + shared.at_least(u, v) > limit) continue;
      const PricedEdge<Cost> priced{apart + shared.exactly(u, v), static_cast<std::uint32_t>(mix(edge)), edge};
      if (suits_u && priced.slack <= worst[u]) offer(u, priced);
      if (suits_v && priced.slack <= worst[v]) offer(v, priced);
    }
    poll.spend(kBlock);
  }
  std::erase_if(heaps, [](const PricedEdge<Cost>& priced) { return priced.edge == kNone; });
  return heaps;
}

}  // namespace matchbound::pairing
