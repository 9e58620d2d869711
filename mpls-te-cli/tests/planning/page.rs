//! The page of `--html`, in a real browser.

use serde_json::json;

use crate::browser::Browser;
use crate::desk::Desk;

/// Were it taken for markup, it would end the data, and run.
const MARKUP: &str = "</script><img src=x onerror=document.title=1><!--";

#[test]
#[ignore = "needs chromium"]
fn the_page_zooms_searches_and_shows_paths_and_failures() {
    // A grid of 200 nodes, of which the first has the markup for a name.
    let name =
        |node: usize| if node == 0 { MARKUP.into() } else { format!("router-number-{node}") };
    let cables = (0..200).flat_map(|node| [(node, node + 1), (node, node + 20)]);
    let cables = cables.filter(|(from, to)| *to < 200 && (to % 20 != 0 || to - from == 20));
    let rows: String =
        cables.map(|(from, to)| format!("{},{},1G\n", name(from), name(to))).collect();
    let demands =
        format!("from,to,rate\n{MARKUP},{},1.2G\n{},{},1M\n", name(42), name(150), name(199));
    let desk =
        Desk::with(&[("<b>.csv", &format!("from,to,rate,{MARKUP}\n{rows}")), ("d.csv", &demands)]);
    let plan = desk.json("plan <b>.csv --demands d.csv --failures --html plan.html");
    let mut browser = Browser::open(&desk.path("plan.html"));
    assert_eq!(
        (browser.texts("#nodes circle").len(), browser.texts("#links path").len()),
        (200, 740)
    );

    let overlaps = "[...document.querySelectorAll('#names text')].map((it) => it.getBoundingClientRect())
        .filter((a, _, all) => all.some((b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)).length";
    assert!(
        (20..200).contains(&browser.texts("#names text").len()) && browser.evaluate(overlaps) == 0
    );

    let ends = ["#nodes circle:nth-child(1)", "#nodes circle:nth-child(2)"];
    let span = |browser: &mut Browser| {
        let [a, b] = ends.map(|end| browser.place(end));
        (a[0] - b[0]).hypot(a[1] - b[1])
    };
    let (whole, [x, y]) = (span(&mut browser), browser.place(ends[0]));
    browser.call(
        "Input.dispatchMouseEvent",
        json!({ "type": "mouseWheel", "x": x, "y": y, "deltaX": 0, "deltaY": -300 }),
    );
    let wheeled = span(&mut browser);
    assert!(
        wheeled > 2.0 * whole && (browser.place(ends[0])[0] - x).abs() < 3.0,
        "it zooms about the pointer"
    );
    browser.click("#zoom-out");
    assert!(span(&mut browser) < wheeled);
    browser.click("#zoom-all");
    for (kind, x) in [("mousePressed", 20.0), ("mouseMoved", 50.0), ("mouseReleased", 50.0)] {
        browser.mouse(kind, [x, 300.0]);
    }
    assert!((browser.place(ends[0])[0] - x - 30.0).abs() < 1.0, "dragging moves the map");

    browser.click(ends[0]);
    assert_eq!(browser.texts("#chosen h2"), [MARKUP]);
    assert_eq!(browser.texts("#tunnels tbody tr").len(), 2);
    browser.click("#tunnels tbody tr");
    let (shown, lsps) =
        (browser.texts("#chosen p"), plan["tunnels"][0]["lsps"].as_array().unwrap());
    assert_eq!((shown.len(), browser.texts("#marks path").len()), (2, 2));
    for (shown, lsp) in shown.iter().zip(lsps) {
        let path: Vec<String> = serde_json::from_value(lsp["path"].clone()).unwrap();
        assert!(shown.ends_with(&path.join(" > ")), "{shown}");
    }

    let worst = plan["failures"][0]["element"].as_str().unwrap();
    assert_eq!(browser.texts("#failures tbody tr:first-child td")[0], worst);
    browser.click("#failures tbody tr");
    assert!(
        browser.texts("#chosen")[0].contains(worst)
            && browser.texts("#chosen")[0].contains("120.0%")
    );

    browser.click("#search");
    browser.call("Input.insertText", json!({ "text": "NUMBER-150" }));
    assert_eq!(browser.texts("#nodes .marked"), [name(150)]);
    assert!(browser.texts("#names text").contains(&name(150)));
    browser.call("Input.insertText", json!({ "text": " > 199" }));
    assert_eq!(browser.texts("#tunnels tbody td")[..3], [name(150), name(199), "1 Mbit/s".into()]);

    assert_eq!(
        browser.evaluate("[document.title, document.querySelectorAll('img, b').length]"),
        json!(["<b>.csv", 0])
    );
    let count =
        |method: &str| browser.events.iter().filter(|event| event["method"] == method).count();
    let troubles = ["Runtime.exceptionThrown", "Log.entryAdded", "Network.requestWillBeSent"];
    assert_eq!(troubles.map(count), [0, 0, 1], "no error, and no request but for the page");
}
