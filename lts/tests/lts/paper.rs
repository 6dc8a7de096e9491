//! The protocols of the paper's examples and case studies.

use maty_lts::{Bounds, Compliance, Machine, crash_robust, live, read_protocols};
use maty_syntax::Source;

use crate::{check, protocol};

pub const SHOP: &str = "
global protocol Shop(role C, role S, role P) {
  RI() from C to S;
  Is(Items) from S to C;
  rec Command {
    choice at C {
      GI(ItemID) from C to S;
      II(Description) from S to C;
    } or {
      CO(ItemIDs, Details) from C to S;
      choice at S {
        OOS() from S to C;
      } or {
        PP() from S to C;
        Buy(Details, Price) from S to P;
        choice at P { OK() from P to S; OK(Date) from S to C; }
        or { IF() from P to S; IF() from S to C; }
      }
    }
    continue Command;
  }
}";

const CHAT_AND_ROBOT: &str = "
global protocol ChatServer(role C, role S) {
  choice at C {
    LookupRoom(RoomName) from C to S;
    choice at S { RoomPort(RoomName, Port) from S to C; } or { RoomNotFound(RoomName) from S to C; }
    do ChatServer(C, S);
  } or {
    CreateRoom(RoomName) from C to S;
    choice at S { CreateRoomSuccess(RoomName) from S to C; } or { RoomExists(RoomName) from S to C; }
    do ChatServer(C, S);
  } or {
    ListRooms() from C to S; RoomList(StringList) from S to C; do ChatServer(C, S);
  } or {
    Bye(String) from C to S;
  }
}
global protocol ChatSessionCtoR(role C, role R) {
  choice at C { OutgoingChatMessage(String) from C to R; do ChatSessionCtoR(C, R); }
  or { LeaveRoom() from C to R; }
}
global protocol ChatSessionRtoC(role R, role C) {
  choice at R { IncomingChatMessage(String) from R to C; do ChatSessionRtoC(R, C); }
  or { Bye() from R to C; }
}
global protocol Robot(role R, role D, role W) {
  Want(PartNum) from R to D;
  choice at D {
    Busy() from D to R; Cancel() from D to W;
  } or {
    GoIn() from D to R; Prepare(PartNum) from D to W; Inside() from R to D; Prepared() from W to D;
    Deliver() from D to W; Delivered() from W to R; PartTaken() from R to W; WantLeave() from R to D;
    GoOut() from D to R; Outside() from R to D; TableIdle() from W to D;
  }
}";

#[test]
fn the_case_studies_are_compliant_live_and_crash_robust() {
    let declared =
        read_protocols(&Source::new("paper", &format!("{CHAT_AND_ROBOT}{SHOP}"))).unwrap();
    assert_eq!(declared.len(), 5);
    for own in declared {
        let protocol = own.protocol.unwrap();
        assert_eq!(check(protocol), Compliance::Compliant, "{}", own.name);
        assert_eq!(live(protocol, &own.guarantees, Bounds::default()), Some(true), "{}", own.name);
        assert_eq!(
            crash_robust(protocol, &own.guarantees, Bounds::default()),
            Some(true),
            "{}",
            own.name
        );
    }
}

#[test]
fn the_shop_has_the_nine_states_of_the_figure() {
    let shop = protocol(SHOP).get("S".into()).unwrap();
    let figure = protocol(
        "S: C?RI; C!Is<Items>; rec three. {
              C?GI<ItemID>; C!II<Description>; three,
              C?CO<ItemIDs, Details>; {
                C!OOS; three,
                C!PP; P!Buy<Details, Price>; {P?OK; C!OK<Date>; three, P?IF; C!IF; three}}}
         C: end P: end",
    );
    assert_eq!(Some(shop), figure.get("S".into()));
    let machine = Machine::new(shop);
    assert_eq!((machine.states().len(), machine.transitions().len()), (9, 12));
}

#[test]
fn the_payment_processor_skips_the_rounds_that_do_not_concern_it() {
    let processor = protocol(SHOP).get("P".into()).unwrap();
    assert_eq!(processor.to_string(), "rec X. S ? Buy(Details, Price). S ! { IF(). X, OK(). X }");
}
