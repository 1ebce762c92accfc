// Edmonds' primal-dual method, with an alternating tree at every exposed top and one clock for all of them.
//
// No edge of the working set has a negative slack, no dual is above its cap, and the matched edges are tight. A tree's
// even tops have the sign +1 and its odd ones -1. The clock runs until an edge becomes tight, a dual meets its cap, or
// an odd blossom's dual is 0. All vertices in trees have duals of the same parity, so that happens at a whole time.
//
// Each edge whose slack is falling is watched: its even ends have alarms no later than the time when it is tight. An
// alarm may be early, since the vertex then looks at all its edges again. That would be slow at a hub, a vertex with
// very many edges, so an edge between a hub and another vertex is watched by the other.
//
// The fractional method makes no blossoms. It matches an odd ring by halves, until a tree reaches the ring.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "common/invariant.hpp"
#include "common/poll.hpp"
#include "relax/pairing/alarms.hpp"
#include "relax/pairing/blossoms.hpp"

namespace matchbound::pairing {

enum class Ending { kMatched, kStuck, kOutOfSteps };

template <class Cost>
class AlternatingTrees {
 public:
  AlternatingTrees(Index vertices, const Adjacency<Cost>& adjacency, Blossoms<Cost>& blossoms)
      : vertices_(vertices), adjacency_(adjacency), blossoms_(blossoms), places_(blossoms.most_nodes()) {}

  // Starts a tree at each exposed top. There are no trees yet.
  void plant(bool is_fractional) {
    is_fractional_ = is_fractional;
    blossoms_.reset_clock();
    alarms_.reset(blossoms_.most_nodes());
    ready_.clear(), waiting_.clear();
    find_hubs();
    for (Index vertex = 0; vertex < vertices_; ++vertex) {
      if (blossoms_.leader(vertex) != vertex || blossoms_.mate(blossoms_.top(vertex)).inner != kNone) continue;
      if (blossoms_.dual(vertex) & 1) {
        while (blossoms_.is_blossom(blossoms_.top(vertex)) && blossoms_.blossom_dual(blossoms_.top(vertex)) == 0) {
          blossoms_.peel(vertex);
        }
        blossoms_.shift(blossoms_.top(vertex), -1);
      }
      members_.emplace_back();
      enter(blossoms_.top(vertex), count_of(members_) - 1, +1);
    }
    trees_ = count_of(members_);
  }

  // Grows the trees until none is left, or nothing more happens by the time `horizon`, or `poll` has counted `steps`.
  Ending grow(Cost horizon, std::int64_t steps, Poll& poll) {
    while (trees_ > 0) {
      if (ready_.empty()) {
        if (waiting_.empty() && !alarms_.advance(horizon, [&](Index node) { wake(node); })) return Ending::kStuck;
        if (alarms_.now() > kLargest<Cost>) overflow();
        blossoms_.set_clock(alarms_.now());
        std::swap(ready_, waiting_);
        std::ranges::reverse(ready_);
      }
      const Index node = ready_.back();
      ready_.pop_back();
      watches_[node].is_awake = false;
      blossoms_.is_blossom(node) ? attend_to_blossom(node) : scan(node);
      poll.spend(1 + std::exchange(work_, 0) + blossoms_.take_work());
      if (poll.spent() > steps) return Ending::kOutOfSteps;
    }
    return Ending::kMatched;
  }

  // Removes the trees. Each ring that was matched by halves is paired off, and leaves one vertex exposed.
  void clear() {
    for (Index tree = 0; tree < count_of(members_); ++tree) fell(tree);
    members_.clear();
    for (Index vertex = 0; is_fractional_ && vertex < vertices_; ++vertex) {
      if (!blossoms_.is_on_ring(vertex)) continue;
      blossoms_.mate(vertex) = {};
      blossoms_.pair_off(vertex);
    }
  }

 private:
  struct Place {
    Index tree = kNone;
    Link to_parent{};  // An even top's parent is its mate, so only an odd one needs this.
    bool is_marked = false;
  };
  struct Watch {
    bool is_awake = false, is_hub = false, is_near_hub = false;
    bool was_odd = false;  // It has been odd since its last scan, so its neighbours may not be watching it.
  };
  // The sanitized build has a low limit, so that small tests have hubs.
  static constexpr std::size_t kHubDegree = kSanitized ? 6 : 128;

  void find_hubs() {
    watches_.assign(blossoms_.most_nodes(), {});
    for (Index vertex = 0; vertex < vertices_; ++vertex) {
      if (adjacency_.of(vertex).size() < kHubDegree) continue;
      watches_[vertex].is_hub = true;
      for (const auto& arc : adjacency_.of(vertex)) watches_[arc.head].is_near_hub = true;
    }
  }

  // The node is looked at before the clock moves, and after the nodes that were woken before it.
  void wake(Index node) {
    if (!std::exchange(watches_[node].is_awake, true)) waiting_.push_back(node);
  }

  void wake_formerly_odd(Index top) {
    blossoms_.for_rim(top, [&](Index vertex) { watches_[vertex].was_odd = true, wake(vertex); });
  }

  void join(Index top, Index tree, int sign) {
    blossoms_.set_sign(top, sign);
    places_[top].tree = tree;
    members_[tree].push_back(top);
    if (blossoms_.is_blossom(top)) wake(top);
  }

  // Joins a top whose edges nobody has watched as those of an even one.
  void enter(Index top, Index tree, int sign) {
    join(top, tree, sign);
    if (sign > 0) blossoms_.for_rim(top, [&](Index vertex) { wake(vertex); });
  }

  void leave(Index top) {
    if (blossoms_.sign(top) < 0) wake_formerly_odd(top);
    blossoms_.set_sign(top, 0);
    places_[top].tree = kNone;
  }

  void fell(Index tree) {
    work_ += std::ssize(members_[tree]);
    for (const Index node : std::exchange(members_[tree], {})) {
      if (places_[node].tree == tree) leave(node);
    }
  }

  // Acts on the vertex's tight edges, and has the others watched.
  void scan(Index vertex) {
    Watch& own = watches_[vertex];
    const bool matters_if_free = std::exchange(own.was_odd, false) || own.is_near_hub;
    const int sign = blossoms_.sign_at(vertex);
    if (sign < 0 || (sign == 0 && !matters_if_free)) return;
    const Cost now = alarms_.now(), dual = blossoms_.dual(vertex);
    const bool meets_hubs = own.is_hub || own.is_near_hub;
    Cost alarm = kInfinite<Cost>;
    bool is_on_rim = false;
    const auto scan_later = [&] {
      if (matters_if_free) own.was_odd = true, wake(vertex);
    };
    if (sign > 0 && blossoms_.top(vertex) == vertex && blossoms_.exit(vertex) != kNone) {
      alarm = now + blossoms_.room(vertex);
      if (alarm == now) return augment(vertex, {.inner = vertex}), scan_later();
    }
    work_ += std::ssize(adjacency_.of(vertex));
    for (const auto& arc : adjacency_.of(vertex)) {
      if (blossoms_.leader(arc.head) == blossoms_.leader(vertex)) continue;
      is_on_rim = true;
      const int other_sign = blossoms_.sign_at(arc.head), rate = sign + other_sign;
      if (rate <= 0) continue;
      const Cost slack = arc.cost - dual - blossoms_.dual(arc.head);
      MATCHBOUND_ASSERT(slack >= 0 && slack % rate == 0);
      if (slack == 0) {
        const Link link{vertex, arc.head, arc.edge};
        follow(sign > 0 ? link : link.reversed());
        if (blossoms_.sign_at(vertex) != sign) return scan_later();
        continue;
      }
      const Cost time = now + (slack >> (rate - 1));
      const bool has_one_hub = meets_hubs && own.is_hub != watches_[arc.head].is_hub;
      if (has_one_hub ? !own.is_hub : sign > 0) alarm = std::min(alarm, time);
      if (has_one_hub ? own.is_hub : other_sign > 0) alarms_.bring_forward(arc.head, time);
    }
    alarms_.set(vertex, alarm);
    if (!is_on_rim) blossoms_.leave_rim(vertex);
  }

  void attend_to_blossom(Index blossom) {
    if (places_[blossom].tree == kNone) return;
    const bool is_odd = blossoms_.sign(blossom) < 0;
    const Index exit = blossoms_.exit(blossom);
    if (!is_odd && exit == kNone) return;
    if (const Cost wait = is_odd ? blossoms_.blossom_dual(blossom) : blossoms_.room(exit); wait > 0) {
      alarms_.set(blossom, alarms_.now() + wait);
    } else if (is_odd) {
      expand(blossom);
    } else {
      augment(blossom, {.inner = exit});
    }
  }

  // Takes a tight edge from an even top to another top that is not odd.
  void follow(Link link) {
    const Index from = blossoms_.top(link.inner), to = blossoms_.top(link.outer), tree = places_[from].tree;
    if (places_[to].tree == tree) return shrink(link);
    if (places_[to].tree != kNone) {
      augment(from, link);
      augment(to, link.reversed());
    } else if (const Index partner = blossoms_.mate(to).outer; partner == kNone || blossoms_.is_on_ring(to)) {
      if (blossoms_.is_on_ring(to)) blossoms_.pair_off(to);
      blossoms_.mate(to) = link.reversed();
      augment(from, link);
    } else {
      places_[to].to_parent = link.reversed();
      enter(to, tree, -1);
      enter(blossoms_.top(partner), tree, +1);
    }
  }

  // Gives an even top a new mate, flips the path from it to the root, and removes the tree.
  void augment(Index top, Link mate) {
    const Index tree = places_[top].tree;
    for (Link old = std::exchange(blossoms_.mate(top), mate); old.outer != kNone; ++work_) {
      const Index odd = blossoms_.top(old.outer);
      const Link up = blossoms_.mate(odd) = places_[odd].to_parent;
      old = std::exchange(blossoms_.mate(blossoms_.top(up.outer)), up.reversed());
    }
    fell(tree);
    --trees_;
  }

  Link to_parent(Index top) { return blossoms_.sign(top) > 0 ? blossoms_.mate(top) : places_[top].to_parent; }

  // The two paths are climbed in turns, so the work is in proportion to the ring that they make.
  Index common_ancestor(Index one, Index other) {
    for (path_.clear(); one == kNone || !places_[one].is_marked; std::swap(one, other)) {
      if (one == kNone) continue;
      places_[one].is_marked = true;
      path_.push_back(one);
      const Index above = to_parent(one).outer;
      one = above == kNone ? kNone : blossoms_.top(above);
    }
    for (const Index top : path_) places_[top].is_marked = false;
    work_ += std::ssize(path_);
    return one;
  }

  // Takes a tight edge between two even tops of one tree, which closes an odd ring.
  void shrink(Link link) {
    const Index one = blossoms_.top(link.inner), other = blossoms_.top(link.outer);
    const Index base = common_ancestor(one, other), tree = places_[base].tree;
    blossoms_.chain(link);
    for (Index top = one; top != base; top = blossoms_.top(to_parent(top).outer)) {
      blossoms_.chain(to_parent(top).reversed());
    }
    for (Index top = other; top != base; top = blossoms_.top(to_parent(top).outer)) blossoms_.chain(to_parent(top));
    if (is_fractional_) return augment(base, {});
    Index top = base;
    do {
      leave(top);
    } while ((top = blossoms_.next(top)) != base);
    join(blossoms_.close(base), tree, +1);
  }

  // Opens an odd blossom. The way round its ring that has an even length stays in the tree.
  void expand(Index blossom) {
    const Link up = places_[blossom].to_parent, down = blossoms_.mate(blossom);
    const Index tree = std::exchange(places_[blossom].tree, kNone);
    blossoms_.set_sign(blossom, 0);
    blossoms_.open(blossom);
    const Index entry = blossoms_.top(up.inner), base = blossoms_.top(down.inner);
    path_.assign(1, entry);
    while (blossoms_.next(path_.back()) != entry) path_.push_back(blossoms_.next(path_.back()));
    const Index size = count_of(path_), base_at = static_cast<Index>(std::ranges::find(path_, base) - path_.begin());
    const bool is_forwards = base_at % 2 == 0;
    if (!is_forwards) std::reverse(path_.begin() + 1, path_.end());
    const Index length = is_forwards ? base_at : size - base_at;
    for (Index at = 0; at < size; ++at) {
      const Index top = path_[at];
      if (at > length || at % 2 == 1) {
        wake_formerly_odd(top);
        if (at < length) join(top, tree, +1);
      } else {
        places_[top].to_parent = at == 0       ? up
                                 : is_forwards ? blossoms_.to_next(path_[at - 1]).reversed()
                                               : blossoms_.to_next(top);
        join(top, tree, -1);
      }
    }
    blossoms_.mate(base) = down;
    blossoms_.pair_off(base);
  }

  const Index vertices_;
  const Adjacency<Cost>& adjacency_;
  Blossoms<Cost>& blossoms_;
  Alarms<Cost> alarms_;
  std::vector<Place> places_;
  std::vector<Watch> watches_;
  std::vector<std::vector<Index>> members_;  // By tree. It may list nodes that have left the tree since.
  std::vector<Index> ready_, waiting_, path_;
  Index trees_ = 0;
  bool is_fractional_ = false;
  std::int64_t work_ = 0;
};

}  // namespace matchbound::pairing
