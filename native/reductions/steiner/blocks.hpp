// Finds the parts of a network that hang on the rest by one vertex, and can be solved by themselves.
#pragma once

#include "reductions/steiner/editor.hpp"

namespace matchbound::steiner {

struct Piece {
  Index joint;
  std::vector<Index> vertices;  // without the joint
};

// A depth-first search from a terminal. A subtree hangs on its parent alone if no edge leads from it to above that.
class Pieces {
 public:
  Pieces(const Network& network, Index root, Poll& poll)
      : position_(network.size(), kNone),
        low_(network.size()),
        size_(network.size(), 1),
        parent_(network.size(), kNone) {
    std::vector<Index> next(network.start);
    position_[root] = 0, order_.push_back(root);
    for (Index vertex = root; vertex != kNone; poll.spend(2)) {
      if (next[vertex] == network.start[vertex + 1]) {
        const Index done = std::exchange(vertex, parent_[vertex]);
        if (vertex != kNone) low_[vertex] = std::min(low_[vertex], low_[done]), size_[vertex] += size_[done];
      } else if (const Index other = network.links[next[vertex]++].other; position_[other] == kNone) {
        low_[other] = position_[other] = count_of(order_), order_.push_back(other);
        parent_[other] = std::exchange(vertex, other);
      } else {
        low_[vertex] = std::min(low_[vertex], position_[other]);
      }
    }
  }

  // The largest pieces that hold less than half of the vertices. They share no vertex but their joints.
  std::vector<Piece> small() const {
    std::vector<Piece> pieces;
    for (Index at = 1; at < count_of(order_); ++at) {
      const Index top = order_[at];
      if (low_[top] < position_[parent_[top]] || 2 * size_[top] >= count_of(order_)) continue;
      pieces.push_back({parent_[top], {order_.begin() + at, order_.begin() + at + size_[top]}});
      at += size_[top] - 1;
    }
    return pieces;
  }

 private:
  std::vector<Index> position_, low_, size_, parent_, order_;
};

// The piece and its joint, which is its first vertex and a terminal. Its vertices are its own originals.
inline Network network_of(const Network& whole, const Piece& piece, std::vector<Index>& number, Poll& poll) {
  std::vector<Vertex> vertices{{0, 0, 0, true}};
  number[piece.joint] = 0;
  for (const Index vertex : piece.vertices) {
    const Index own = number[vertex] = count_of(vertices);
    vertices.push_back({whole.vertices[vertex].prize, own, own, whole.vertices[vertex].is_terminal});
  }
  std::vector<Edge> edges;
  for (const Index vertex : piece.vertices) {
    for (const Link& link : whole.at(vertex)) {
      if (number[link.other] > number[vertex]) continue;
      edges.push_back({number[vertex], number[link.other], link.cost, kNone, link.edge});
    }
  }
  const Sets sets(count_of(vertices));
  return Network(std::move(vertices), std::move(edges), 0, sets, poll);
}

// Replaces the piece by its best tree that holds the joint. That has these edges of the whole network.
inline void fold(Editor& editor, const Piece& piece, std::span<const Index> edges, Weight weight) {
  Weight prizes = 0;
  for (const Index vertex : piece.vertices) {
    if (editor.vertices[vertex].is_terminal) editor.require(piece.joint);
    prizes += std::exchange(editor.vertices[vertex].prize, 0);
    editor.drop_vertex(vertex);
  }
  Index set = kNone;
  for (const Index at : edges) {
    const Edge& edge = editor.edges[at];
    for (const Index part : {edge.set, editor.vertices[edge.u].set, editor.vertices[edge.v].set}) {
      set = editor.sets.unite(set, part);
    }
  }
  editor.offset += weight;
  editor.hang_on(piece.joint, set, prizes - weight);
}

}  // namespace matchbound::steiner
