//! Wide tables of reviews, payments and the like, where flags, text and scores stand among the ids.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::{Folder, assert_advice, assert_quiet, assert_refused, build};

struct Review {
    user: String,
    item: String,
    own_id: String,
    stars: u8,
    is_verified: bool,
    title: String,
    text: String,
}

fn reviews(rows: usize, users: u64, rng: &mut Rng) -> Vec<Review> {
    let prose = |words: usize, rng: &mut Rng| {
        let word = |_| ["good", "bad", "fits", "not", "very", "warm", "small"][rng.usize(..7)];
        (0..words).map(word).collect::<Vec<_>>().join(" ")
    };
    let review = |_| Review {
        user: format!("A{:X}", 1_000_003 * rng.u64(1..=users)),
        item: format!("B0{:X}", 7_919 * rng.u64(1..=users / 2)),
        own_id: format!("{:x}", rng.u64(..)),
        stars: rng.u8(1..=5),
        is_verified: rng.bool(),
        title: prose(rng.usize(1..4), rng),
        text: prose(rng.usize(1..40), rng),
    };
    (0..rows).map(review).collect()
}

#[test]
fn a_review_joins_its_writer_to_its_item() {
    let layouts: [fn(&Review) -> Value; 4] = [
        |it| {
            json!({"overall": it.stars, "verified": it.is_verified, "reviewerID": it.user, "asin": it.item,
                   "reviewerName": format!("N {}", &it.user[..3]), "reviewText": it.text, "summary": it.title})
        },
        |it| {
            let parent = if it.item.ends_with('1') { it.item.clone() + "P" } else { it.item.clone() };
            json!({"rating": it.stars, "title": it.title, "text": it.text, "asin": it.item, "parent_asin": parent,
                   "user_id": it.user, "verified_purchase": it.is_verified})
        },
        |it| json!({"review_id": it.own_id, "user_id": it.user, "text": it.text, "business_id": it.item}),
        |it| json!({"inhalt": it.text, "ok": if it.is_verified { "yes" } else { "no" }, "wer": it.user, "was": it.item}),
    ];
    for (seed, (rows, users)) in [(60, 14), (900, 200), (900, 3000)].into_iter().enumerate() {
        let reviews = reviews(rows, users, &mut Rng::with_seed(seed as u64));
        let plain: String = reviews.iter().map(|it| format!("{},{}\n", it.user, it.item)).collect();
        for layout in layouts {
            let lines = reviews.iter().map(|it| format!("{}\n", layout(it)));
            assert_quiet(lines.clone().collect::<String>(), "", &build(&plain, "").edges());
            // Some exports hold each review several times.
            assert_quiet(
                lines.map(|line| line.repeat(3)).collect::<String>(),
                "",
                &build(&plain, "").edges(),
            );
        }
    }
}

#[test]
fn no_advice_builds_on_a_count_of_the_rows() {
    let text = "sale_id,buyer_id,shop_id\n1,2,2\n2,3,7\n3,2,7\n";
    assert_advice(text, "", &["--kinds buyer,shop"], "buyer:2-shop:2 buyer:2-shop:7 buyer:3-shop:7");
    let text = "sale_id,buyer_id,shop_id\n7,2,12\n2,3,17\n3,2,17\n9,3,12\n";
    assert_advice(text, "", &["--columns buyer_id,shop_id"], "12-2 12-3 17-2 17-3");
}

#[test]
fn a_hinted_weight_drops_no_row() {
    let hint = |text: &str| {
        let summary = build(text, "").summary;
        summary.split_once("(--weight ").map(|(_, rest)| rest.split(' ').next().unwrap().to_owned())
    };
    let rows = "a,b,0,0.3,0.7\nb,c,0.2,0.1,0.5\nc,d,0,0.4,0.9\n";
    assert_eq!(hint(&format!("from,to,fusion,near,total_score\n{rows}")).unwrap(), "total_score");
    assert_eq!(hint(&format!("from,to,score,near,far\n{rows}")).unwrap(), "near");
    for gap in ["0", "-1", "", "NA"] {
        assert_eq!(hint(&format!("from,to,score\n{}c,d,{gap}\n", "a,b,0.5\nb,c,0.7\n".repeat(9))), None);
    }
}

#[test]
fn one_folder_makes_no_star() {
    let folder = Folder::with(&[
        ("source=web/follows.csv", b"user,target\nann,bo\nbo,cy\n"),
        ("source=web/likes.csv", b"user,target\nann,tea\nbo,jam\n"),
        ("user=ann/ratings.csv", b"item,stars\ntea,5\njam,3\n"),
    ]);
    assert_eq!(folder.build("source=web/follows.csv --strict").edges(), "ann-bo bo-cy");
    assert_eq!(folder.build("source=web/likes.csv --strict").edges(), "ann-tea bo-jam");
    assert_eq!(folder.build("user=ann/ratings.csv --strict").edges(), "ann-jam ann-tea");
}

#[test]
fn two_names_for_one_thing_share_their_ids() {
    let rows: String = (0..9).map(|at| format!("K-{at},K-{}\n", at + 8)).collect();
    assert_quiet(format!("AKTE ALT,AKTE NEU\n{rows}"), "", &build(&rows, "").edges());
    assert_refused(format!("seat,room\n{rows}"), "", &["--kinds seat,room"]);
    let mut rng = Rng::with_seed(1);
    let rows: String = (0..500).map(|_| format!("{},{}\n", rng.u8(..40), rng.u8(..40))).collect();
    assert_refused(format!("column1,column2\n{rows}"), "--strict", &["numbered apart"]);
    assert_quiet(format!("aDocId,bDocId\n{rows}"), "", &build(&rows, "").edges());
}

#[test]
fn an_id_made_of_usual_words_is_no_header() {
    assert_quiet("user:1 item:7\n", "", "item:7-user:1");
    assert_quiet("user:a item:b\nuser:ann item:tea\n", "", "item:b-user:a item:tea-user:ann");
    assert_refused("node1 node2\n", "", &["no edges", "header on line 1"]);
}

#[test]
fn an_id_may_hold_two_colons() {
    assert_quiet("std::fs std::io\n", "", "std::fs-std::io");
    assert_quiet("fe80::1,fe80::2\n", "", "fe80::1-fe80::2");
}

#[test]
fn a_header_may_end_in_a_column_that_pandas_numbered() {
    assert_quiet("user,item,0\n1,a,3\n2,b,1\n", "", "1-a 2-b");
    assert_quiet("ann,bo,0\nbo,cy,1\n", "", "ann-bo bo-cy");
}

#[test]
fn items_that_never_repeat_are_not_replaced_by_a_shop() {
    let rows: String = (0..300).map(|at| format!("u{},i{},s{}\n", at % 7, at * 7919, at % 4)).collect();
    assert!(build(rows, "").summary.contains("ids from column 1 and column 2"));
}

#[test]
fn one_source_of_traffic_makes_no_star() {
    let rows: String = (0..99).map(|at| format!("u{},p{}\n", at % 9, at % 11)).collect();
    let table = format!("source,user_id,item_id\n{}", rows.replace('u', "web,u"));
    assert_quiet(table, "", &build(rows, "").edges());
}

#[test]
fn a_lone_event_is_not_joined_to_its_own_id_in_silence() {
    let event = r#"{"event_id": "e1", "user_id": "ann", "item_id": "pen"}"#;
    assert_advice(event, "", &["--columns user_id,item_id"], "ann-pen");
}
