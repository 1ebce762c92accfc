// The nested blossoms, their duals, and the matching between the outermost ones.
//
// A node is a vertex, or a blossom: an odd ring of nodes that are joined by tight edges. The nodes that lie in no
// blossom are the tops. A vertex's dual y includes the dual z of every blossom round it, so
//
//   slack(u, v) = cost(u, v) - y[u] - y[v] + 2 * (the sum of z over the blossoms that hold both).
//
// Only a top knows its mate. The pairs within a ring follow from that when the ring is opened.
//
// The duals of a top and its vertices move with the clock, at the rate of its sign. They are stored against one vertex,
// its leader, so a change of sign takes constant time. A blossom has the leader of its largest child, and so closing
// or opening a ring visits only the vertices of the other children.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "common/invariant.hpp"
#include "relax/pairing/graph.hpp"

namespace matchbound::pairing {

// An edge as a node sees it. A mate with only an inner vertex says that this vertex stays unpaired, with its dual at
// its cap. A mate with neither end says that the node is exposed.
struct Link {
  Index inner = kNone, outer = kNone, edge = kNone;

  Link reversed() const { return {outer, inner, edge}; }
};

// The vertices come first, with y. Then come the blossoms of positive dual, with 2z, each before those that hold it.
template <class Cost>
struct Duals {
  std::vector<Cost> value;
  std::vector<Index> parent;
};

template <class Cost>
class Blossoms {
 public:
  Blossoms(const Instance& instance, const Adjacency<Cost>& adjacency)
      : instance_(instance), adjacency_(adjacency), vertices_(instance.vertices()), rims_(instance.vertices()) {
    nodes_.reserve(most_nodes());
    for (Index vertex = 0; vertex < instance.vertices(); ++vertex) {
      vertices_[vertex] = {.leader = vertex, .top = vertex};
      rims_[vertex] = {vertex, vertex};
      nodes_.push_back({.leader = vertex, .exit = instance.is_optional[vertex] ? vertex : kNone});
    }
  }

  Index most_nodes() const { return count_of(vertices_) + count_of(vertices_) / 2; }
  bool is_blossom(Index node) const { return node >= count_of(vertices_); }
  bool is_top(Index node) const { return top(nodes_[node].leader) == node; }
  Index leader(Index vertex) const { return vertices_[vertex].leader; }
  Index top(Index vertex) const { return vertices_[leader(vertex)].top; }
  int sign_at(Index vertex) const { return vertices_[leader(vertex)].sign; }
  int sign(Index top_node) const { return vertices_[nodes_[top_node].leader].sign; }
  Link& mate(Index top_node) { return nodes_[top_node].mate; }

  Cost dual(Index vertex) const {
    const Vertex& lead = vertices_[leader(vertex)];
    return vertices_[vertex].dual + lead.offset + lead.sign * now_;
  }
  Cost blossom_dual(Index top_node) const { return nodes_[top_node].dual + sign(top_node) * now_; }

  // The node's optional vertex that is nearest to its cap, or kNone.
  Index exit(Index node) const { return nodes_[node].exit; }
  Cost room(Index vertex) const { return instance_.cap<Cost>(vertex) - dual(vertex); }

  void set_clock(Cost now) { now_ = now; }

  // Puts the clock at 0. No top has a sign.
  void reset_clock() {
    for (Index vertex = 0; vertex < count_of(vertices_); ++vertex) vertices_[vertex].dual = dual(vertex);
    for (Vertex& vertex : vertices_) {
      if (vertex.dual > kLargest<Cost> || vertex.dual < -kLargest<Cost>) overflow();
      vertex.offset = 0;
    }
    now_ = 0;
  }

  void set_sign(Index top_node, int sign) {
    Vertex& lead = vertices_[nodes_[top_node].leader];
    shift(top_node, (lead.sign - sign) * now_);
    lead.sign = sign;
  }

  // Adds to the dual of a top, and so to those of its vertices.
  void shift(Index top_node, Cost amount) {
    vertices_[nodes_[top_node].leader].offset += amount;
    nodes_[top_node].dual += amount;
  }

  void match(Link link) {
    mate(top(link.inner)) = link;
    mate(top(link.outer)) = link.reversed();
  }

  void unmatch(Index top_node) {
    const Link old = std::exchange(mate(top_node), {});
    if (old.outer != kNone) mate(top(old.outer)) = {};
  }

  // Makes the top at the link's outer end follow the one at its inner end, in a ring.
  void chain(Link link) {
    Node& node = nodes_[top(link.inner)];
    node.next = top(link.outer);
    node.to_next = link;
  }
  bool is_on_ring(Index node) const { return nodes_[node].next != kNone; }
  Index next(Index node) const { return nodes_[node].next; }
  Link to_next(Index node) const { return nodes_[node].to_next; }

  // Undoes a ring of tops, and matches all but `base` along it.
  void pair_off(Index base) {
    for (Index node = std::exchange(nodes_[base].next, kNone); node != base;) {
      match(nodes_[node].to_next);
      const Index partner = std::exchange(nodes_[node].next, kNone);
      node = std::exchange(nodes_[partner].next, kNone);
    }
  }

  // Makes a blossom of a ring of tops that have no sign. It takes the mate of `base`.
  Index close(Index base) {
    Node made{.size = 0, .child = base, .mate = mate(base)};
    Index largest = base;
    for_ring(base, [&](Index child) {
      const Node& node = nodes_[child];
      made.size += node.size;
      if (node.size > nodes_[largest].size) largest = child;
      if (node.exit != kNone && (made.exit == kNone || room(node.exit) < room(made.exit))) made.exit = node.exit;
    });
    made.leader = nodes_[largest].leader;
    const Index blossom = allocate(made);
    for_ring(base, [&](Index child) {
      nodes_[child].parent = blossom;
      if (child == largest) return;
      const Cost difference = vertices_[nodes_[child].leader].offset - vertices_[made.leader].offset;
      for_vertices(child, [&](Index vertex) {
        vertices_[vertex].dual += difference;
        vertices_[vertex].leader = made.leader;
      });
      splice_rims(made.leader, nodes_[child].leader);
    });
    vertices_[made.leader].top = blossom;
    return blossom;
  }

  // Turns a top blossom that has no sign and no dual back into a ring of tops, whose mates are still to be set.
  void open(Index blossom) {
    MATCHBOUND_ASSERT(sign(blossom) == 0 && nodes_[blossom].dual == 0);
    const Index kept = nodes_[blossom].leader;
    for_ring(nodes_[blossom].child, [&](Index child) {
      const Index lead = nodes_[child].leader;
      nodes_[child].parent = kNone;
      vertices_[lead].top = child;
      if (lead == kept) return;
      vertices_[lead].offset = vertices_[kept].offset;
      unlink(lead);
      rims_[lead] = {lead, lead};
      for_vertices(child, [&](Index vertex) {
        vertices_[vertex].leader = lead;
        leave_rim(vertex);
        join_rim(vertex);
        for (const auto& arc : adjacency_.of(vertex)) join_rim(arc.head);
        work_ += std::ssize(adjacency_.of(vertex));
      });
    });
    unused_.push_back(blossom);
  }

  // Opens the top blossom round the vertex, whatever its dual. No slack falls, and the matched edges stay tight.
  void peel(Index vertex) {
    const Index blossom = top(vertex);
    if (nodes_[blossom].dual > 0) unmatch(blossom);
    shift(blossom, -nodes_[blossom].dual);
    const Link outside = mate(blossom);
    open(blossom);
    const Index base = top(outside.inner == kNone ? vertex : outside.inner);
    mate(base) = outside;
    pair_off(base);
  }

  // A top's rim is a circular list that holds its leader, and each of its vertices that has an edge to another top.
  template <class Visit>
  void for_rim(Index top_node, Visit&& visit) {
    const Index lead = nodes_[top_node].leader;
    Index vertex = lead;
    do {
      visit(vertex), ++work_;
    } while ((vertex = rims_[vertex].next) != lead);
  }

  void join_rim(Index vertex) {
    if (rims_[vertex].next != kNone) return;
    rims_[vertex] = {vertex, vertex};
    splice_rims(leader(vertex), vertex);
  }

  void leave_rim(Index vertex) {
    if (vertex != leader(vertex)) unlink(vertex);
  }

  // The matched edges, with each ring paired off round the vertex at which its blossom is matched or left out.
  std::vector<Index> matched_edges() const {
    std::vector<Index> edges;
    std::vector<std::pair<Index, Index>> entered;  // Each is a node and its base vertex.
    for (Index vertex = 0; vertex < count_of(vertices_); ++vertex) {
      if (leader(vertex) != vertex) continue;
      const Link link = nodes_[top(vertex)].mate;
      if (link.outer > link.inner) edges.push_back(link.edge);
      entered.emplace_back(top(vertex), link.inner == kNone ? vertex : link.inner);
    }
    while (!entered.empty()) {
      const auto [outermost, vertex] = entered.back();
      entered.pop_back();
      for (Index base = vertex; base != outermost; base = nodes_[base].parent) {
        for (Index node = next(base); node != base; node = next(next(node))) {
          edges.push_back(to_next(node).edge);
          entered.emplace_back(node, to_next(node).inner);
          entered.emplace_back(next(node), to_next(node).outer);
        }
      }
    }
    return edges;
  }

  Duals<Cost> duals() const {
    const Index vertices = count_of(vertices_);
    // Blossoms are found from the outside in, and numbered in the opposite order once they are all known.
    std::vector<std::pair<Cost, Index>> found;
    std::vector<std::pair<Index, Index>> pending;
    Duals<Cost> all{std::vector<Cost>(vertices), std::vector<Index>(vertices, kNone)};
    for (Index vertex = 0; vertex < vertices; ++vertex) {
      all.value[vertex] = dual(vertex);
      if (leader(vertex) == vertex && is_blossom(top(vertex))) pending.emplace_back(top(vertex), kNone);
    }
    while (!pending.empty()) {
      const Index node = pending.back().first;
      Index holder = pending.back().second;
      pending.pop_back();
      if (!is_blossom(node)) {
        all.parent[node] = holder;
        continue;
      }
      if (const Cost own = is_top(node) ? blossom_dual(node) : nodes_[node].dual; own > 0) {
        found.emplace_back(2 * own, holder);
        holder = count_of(found) - 1;
      }
      for_ring(nodes_[node].child, [&](Index child) { pending.emplace_back(child, holder); });
    }
    for (auto blossom = found.rbegin(); blossom != found.rend(); ++blossom) {
      all.value.push_back(blossom->first);
      all.parent.push_back(blossom->second);
    }
    for (Index& parent : all.parent) parent = parent == kNone ? kNone : count_of(all.value) - 1 - parent;
    return all;
  }

  // The steps since the last call.
  std::int64_t take_work() { return std::exchange(work_, 0); }

 private:
  // The offset, the sign and the top count only at a leader.
  struct Vertex {
    Cost dual = 0, offset = 0;
    Index leader = kNone, top = kNone;
    int sign = 0;
  };
  struct Node {
    Cost dual = 0;
    Index leader = kNone, exit = kNone, size = 1, parent = kNone, child = kNone, next = kNone;
    Link to_next{}, mate{};
  };
  struct RimPlace {
    Index previous = kNone, next = kNone;
  };

  Index allocate(const Node& node) {
    if (unused_.empty()) {
      nodes_.push_back(node);
      return count_of(nodes_) - 1;
    }
    const Index blossom = unused_.back();
    unused_.pop_back();
    nodes_[blossom] = node;
    return blossom;
  }

  template <class Visit>
  void for_ring(Index first, Visit&& visit) const {
    Index node = first;
    do {
      visit(node);
    } while ((node = next(node)) != first);
  }

  template <class Visit>
  void for_vertices(Index outermost, Visit&& visit) {
    for (stack_.assign(1, outermost); !stack_.empty(); ++work_) {
      const Index node = stack_.back();
      stack_.pop_back();
      if (is_blossom(node)) {
        for_ring(nodes_[node].child, [&](Index child) { stack_.push_back(child); });
      } else {
        visit(node);
      }
    }
  }

  void splice_rims(Index one, Index other) {
    std::swap(rims_[one].next, rims_[other].next);
    rims_[rims_[one].next].previous = one;
    rims_[rims_[other].next].previous = other;
  }

  void unlink(Index vertex) {
    const RimPlace place = std::exchange(rims_[vertex], {});
    if (place.next == kNone || place.next == vertex) return;
    rims_[place.previous].next = place.next;
    rims_[place.next].previous = place.previous;
  }

  const Instance& instance_;
  const Adjacency<Cost>& adjacency_;
  std::vector<Vertex> vertices_;
  std::vector<RimPlace> rims_;
  std::vector<Node> nodes_;
  std::vector<Index> unused_, stack_;
  Cost now_ = 0;
  std::int64_t work_ = 0;
};

}  // namespace matchbound::pairing
